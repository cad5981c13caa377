"use client";

import { Dialog as Base } from "@base-ui/react/dialog";
import type { ReactNode } from "react";
import { Button } from "./button";
import type { Variant } from "./button-style";

type Props = { title: ReactNode; description?: ReactNode; onClose(): void; children: ReactNode };

/** Open for as long as it is rendered. A click beside it does not close it, since that could lose a form or a key. */
export function Dialog({ title, description, onClose, children }: Props): ReactNode {
  return (
    <Base.Root open disablePointerDismissal onOpenChange={onClose}>
      <Base.Portal>
        <Base.Backdrop className="fixed inset-0 bg-black/50" />
        <Base.Viewport className="fixed inset-0 flex items-start justify-center overflow-y-auto p-3 sm:py-[10vh]">
          <Base.Popup className="card flex w-full min-w-0 max-w-xl flex-col gap-5 p-5 shadow-xl outline-none sm:p-6">
            <div>
              <Base.Title className="text-lg font-semibold">{title}</Base.Title>
              {description && <Base.Description className="mt-1 text-muted">{description}</Base.Description>}
            </div>
            {children}
          </Base.Popup>
        </Base.Viewport>
      </Base.Portal>
    </Base.Root>
  );
}

type ButtonsProps = { submit: string; variant?: Variant; pending: boolean; onCancel(): void };

export function DialogButtons({ submit, variant = "primary", pending, onCancel }: ButtonsProps): ReactNode {
  return (
    <div className="flex justify-end gap-2">
      <Button onClick={onCancel}>Cancel</Button>
      <Button type="submit" variant={variant} pending={pending}>
        {submit}
      </Button>
    </div>
  );
}
