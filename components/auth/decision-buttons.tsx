import { type ReactNode, useState } from "react";
import { Button } from "../ui/button";
import { Notice } from "../ui/notice";
import type { Action } from "../ui/use-action";

type Props = { action: Action; allow: string; readOnly?: boolean; onDecide(allowed: boolean): void };

/** Neither button has the focus or answers to Enter from elsewhere: consent takes a deliberate click. */
export function DecisionButtons({ action, allow, readOnly, onDecide }: Props): ReactNode {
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
      {readOnly && (
        <Notice>
          This session can only look around, so it cannot give access. Deny the request, or ask someone who can make
          changes to this account.
        </Notice>
      )}
      <div className="grid auto-cols-fr grid-flow-col gap-2">
        <Button pending={action.pending && !chosen} onClick={() => decide(false)}>
          Deny
        </Button>
        {!readOnly && (
          <Button variant="primary" pending={action.pending && chosen} onClick={() => decide(true)}>
            {allow}
          </Button>
        )}
      </div>
    </>
  );
}
