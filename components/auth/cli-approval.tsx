"use client";

import Link from "next/link";
import { type ReactNode, useState } from "react";
import type { PendingLogin } from "@/lib/cli-login/login";
import type { ActionResult } from "@/lib/http/action-result";
import { Panel } from "../shell/panel";
import { Facts } from "../ui/layout";
import { Notice } from "../ui/notice";
import { Time } from "../ui/time";
import { useAction } from "../ui/use-action";
import { DecisionButtons } from "./decision-buttons";

type Props = {
  login: PendingLogin | undefined;
  account: string;
  isSameAddress: boolean;
  readOnly?: boolean;
  decide(approved: boolean): Promise<ActionResult>;
};

export function CliApproval({ login, account, isSameAddress, readOnly, decide }: Props): ReactNode {
  const action = useAction();
  const [approved, setApproved] = useState<boolean>();
  const footer = (
    <Link className="link" prefetch={false} href="/dashboard/keys">
      Manage your keys
    </Link>
  );
  if (approved)
    return <Panel title="Approved" description="You can close this tab and return to your terminal." footer={footer} />;
  if (approved === false)
    return <Panel title="Denied" description="No key was created. You can close this tab." footer={footer} />;
  if (!login)
    return (
      <Panel
        title="This login has expired"
        description="A login lasts 5 minutes and works once. Start a new one from your terminal."
        footer={footer}
      />
    );
  return (
    <Panel
      title="Log in a command line?"
      description="It gets an API key that can do all that you can. Go on only if you started this, and your terminal shows this code."
      footer={footer}
    >
      <p
        translate="no"
        className="rounded-lg bg-subtle py-4 text-center font-mono text-2xl font-semibold tracking-widest"
      >
        {login.code}
      </p>
      <Facts
        facts={{
          Account: <bdi>{account}</bdi>,
          Device: <bdi>{login.device ?? "Not given"}</bdi>,
          "IP address": login.ip ?? "Unknown",
          Started: <Time value={login.createdAt} />,
        }}
      />
      {!isSameAddress && (
        <Notice tone="warn">
          It was started from another IP address than this browser's. If someone sent you this link, deny it.
        </Notice>
      )}
      <DecisionButtons
        action={action}
        allow="Approve"
        readOnly={readOnly}
        onDecide={(allowed) =>
          action.run(
            () => decide(allowed),
            () => setApproved(allowed),
          )
        }
      />
    </Panel>
  );
}
