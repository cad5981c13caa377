"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/http/action-result";
import { Button } from "./button";
import type { Variant } from "./button-style";
import { useAction } from "./use-action";

type Props = {
  action(): Promise<ActionResult<unknown>>;
  done?: string;
  goTo?: string;
  variant?: Variant;
  children: ReactNode;
};

/** Runs an action that needs no confirmation, then refreshes the page or loads `goTo`. */
export function ActionButton({ action, done, goTo, variant, children }: Props): ReactNode {
  const router = useRouter();
  const { run, pending, error } = useAction();
  useEffect(() => {
    if (error) toast.error(error);
  }, [error]);
  function finish(): void {
    if (done) toast(done);
    if (goTo) location.assign(goTo);
    else router.refresh();
  }
  return (
    <Button variant={variant} pending={pending} onClick={() => run(action, finish)}>
      {children}
    </Button>
  );
}
