"use client";

import type { ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { ConnectedApp } from "@/lib/oauth/grants";
import { DialogOpener } from "../ui/action-dialog";
import { Choice } from "../ui/field";

type Props = { app: ConnectedApp; disconnect(revokesKey: boolean): Promise<ActionResult> };

export function DisconnectButton({ app, disconnect }: Props): ReactNode {
  return (
    <DialogOpener
      label="Disconnect"
      title={
        <>
          Disconnect <bdi>{app.clientName}</bdi>?
        </>
      }
      description={`Its next call is refused.${app.hasOwnKey ? "" : " The key itself keeps working."}`}
      submit="Disconnect"
      variant="danger"
      action={(data) => disconnect(data.has("revokesKey"))}
      done="App disconnected"
    >
      {app.hasOwnKey && (
        <Choice
          name="revokesKey"
          label="Also revoke its key"
          hint={
            <>
              <bdi>{app.keyName}</bdi> was made for this app. If you keep it, it counts toward your number of keys.
            </>
          }
        />
      )}
    </DialogOpener>
  );
}
