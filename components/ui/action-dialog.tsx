"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/http/action-result";
import { Button } from "./button";
import type { Variant } from "./button-style";
import { Dialog, DialogButtons } from "./dialog";
import { Form } from "./form";
import { useAction } from "./use-action";

export type ActionDialogProps<T> = {
  title: ReactNode;
  description?: ReactNode;
  submit: string;
  variant?: Variant;
  action(data: FormData, initial: FormData): Promise<ActionResult<T>>;
  /**
   * What happens after the action succeeds. A sentence is toasted, and the dialog closes. `goTo` is a page to load. A
   * function gets the action's data, and either returns such a sentence or closes the dialog itself.
   */
  done: string | { goTo: string } | ((data: T) => unknown);
  onClose(): void;
  children?: ReactNode;
};

/** A form in a dialog. When its action succeeds, the page behind it is refreshed. */
export function ActionDialog<T>({
  title,
  description,
  submit,
  variant,
  action,
  done,
  onClose,
  children,
}: ActionDialogProps<T>): ReactNode {
  const router = useRouter();
  const { run, pending, failure } = useAction();
  function close(): void {
    if (pending) return;
    // The last try may have gone through though its answer was lost, so the page behind is read again.
    if (failure?.reason === "no_answer" && navigator.onLine) router.refresh();
    onClose();
  }
  function finish(result: T): void {
    if (typeof done === "object") location.assign(done.goTo);
    else router.refresh();
    const sentence = typeof done === "function" ? done(result) : done;
    if (typeof sentence !== "string") return;
    toast(sentence);
    onClose();
  }
  return (
    <Dialog title={title} description={description} onClose={close}>
      <Form
        failure={failure}
        onSubmit={(data, initial) => run(() => action(data, initial), finish)}
        footer={<DialogButtons submit={submit} variant={variant} pending={pending} onCancel={close} />}
      >
        {children}
      </Form>
    </Dialog>
  );
}

type OpenerProps<T> = Omit<ActionDialogProps<T>, "onClose"> & { label: string; openerVariant?: Variant };

/** A button and the dialog that it opens. */
export function DialogOpener<T>({ label, openerVariant, ...dialog }: OpenerProps<T>): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button variant={openerVariant} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && <ActionDialog {...dialog} onClose={() => setOpen(false)} />}
    </>
  );
}

type ConfirmProps = Omit<OpenerProps<unknown>, "action"> & { action(): Promise<ActionResult<unknown>> };

/** As `DialogOpener`, for an action that takes no fields, so that a server component can pass it. */
export function ConfirmButton({ action, ...props }: ConfirmProps): ReactNode {
  return <DialogOpener {...props} action={() => action()} />;
}
