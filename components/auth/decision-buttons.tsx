import { type ReactNode, useState } from "react";
import { Button } from "../ui/button";
import { Notice } from "../ui/notice";
import type { Action } from "../ui/use-action";

type Props = { action: Action; allow: string; onDecide(allowed: boolean): void };

/** Neither button has the focus or answers to Enter from elsewhere: consent takes a deliberate click. */
export function DecisionButtons({ action, allow, onDecide }: Props): ReactNode {
  const [chosen, setChosen] = useState<boolean>();
  function decide(allowed: boolean): void {
    if (action.pending) return;
    setChosen(allowed);
    onDecide(allowed);
  }
  return (
    <>
      {action.error && (
        <Notice tone="bad" role="alert">
          {action.error}
        </Notice>
      )}
      <div className="grid grid-cols-2 gap-2">
        <Button pending={action.pending && !chosen} onClick={() => decide(false)}>
          Deny
        </Button>
        <Button variant="primary" pending={action.pending && chosen} onClick={() => decide(true)}>
          {allow}
        </Button>
      </div>
    </>
  );
}
