"use client";

import { type ReactNode, useEffect, useState } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/http/action-result";
import { ROLES, type Role } from "@/lib/policy/roles";
import type { KeyView } from "@/lib/policy/view";
import type { KeysAtStake } from "@/lib/teams/members";
import { RevealDialog } from "../keys/reveal";
import { ActionDialog, DialogOpener } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Copyable } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { Choice, Input } from "../ui/field";
import { textOf } from "../ui/form";
import { Label } from "../ui/label";
import { Time } from "../ui/time";
import { useAction } from "../ui/use-action";
import { ROLE_WORDS } from "./roles";

function RoleField({ roles, chosen }: { roles: readonly Role[]; chosen: Role }): ReactNode {
  return (
    <fieldset className="flex min-w-0 flex-col gap-1">
      <legend className="mb-1 font-medium">Role</legend>
      {roles.map((role) => (
        <Choice
          key={role}
          type="radio"
          name="role"
          value={role}
          label={ROLE_WORDS[role].name}
          hint={ROLE_WORDS[role].may}
          defaultChecked={role === chosen}
        />
      ))}
    </fieldset>
  );
}

const LINK_DESCRIPTION = "It works once, for 7 days, and will not be shown again.";

type Sent = { url: string; email: string | null };
type InviteProps = { roles: Role[]; canMail: boolean; invite(fields: object): Promise<ActionResult<Sent>> };

export function InviteButton({ roles, canMail, invite }: InviteProps): ReactNode {
  const [step, setStep] = useState<"closed" | "form" | Sent>("closed");
  const close = (): void => setStep("closed");
  return (
    <>
      <Button variant="primary" onClick={() => setStep("form")}>
        Invite
      </Button>
      {step === "form" && (
        <ActionDialog
          title="Invite someone"
          submit="Create invitation"
          action={(data) => invite({ email: textOf(data, "email") || null, role: data.get("role") })}
          done={setStep}
          onClose={close}
        >
          <Input
            label="Email"
            name="email"
            type="email"
            autoComplete="off"
            hint="Leave it empty for a link that anyone can use, once. Someone who signs in without an email needs that kind."
          />
          <RoleField roles={roles} chosen="member" />
        </ActionDialog>
      )}
      {typeof step === "object" && canMail && step.email && (
        <Dialog title="The invitation is on its way" description={LINK_DESCRIPTION} onClose={close}>
          <Copyable primary text={step.url} label="link" />
          <Button className="self-end" onClick={close}>
            Done
          </Button>
        </Dialog>
      )}
      {typeof step === "object" && !(canMail && step.email) && (
        <RevealDialog
          title="Send them this link"
          description={LINK_DESCRIPTION}
          noun="link"
          secret={step.url}
          onFinish={close}
        />
      )}
    </>
  );
}

export function RoleButton({
  name,
  role,
  save,
}: {
  name: string;
  role: Role;
  save(role: string): Promise<ActionResult<unknown>>;
}): ReactNode {
  return (
    <DialogOpener
      label="Change role"
      title={
        <>
          Change the role of <Label text={name} />
        </>
      }
      submit="Save"
      action={(data) => save(textOf(data, "role"))}
      done="Role saved"
    >
      <RoleField roles={ROLES} chosen={role} />
    </DialogOpener>
  );
}

function KeyList({ title, keys }: { title: string; keys: KeyView[] }): ReactNode {
  if (keys.length === 0) return null;
  return (
    <section>
      <h3 className="mb-1.5 font-medium">{title}</h3>
      <ul className="divide-y rounded-lg border">
        {keys.map(({ id, name, hint, lastUsedAt }) => (
          <li key={id} className="flex flex-wrap justify-between gap-x-4 px-3 py-2">
            <span className="min-w-0">
              <bdi>{name}</bdi> <code className="text-xs text-muted">{hint}</code>
            </span>
            <span className="text-muted">
              {lastUsedAt ? (
                <>
                  Used <Time value={lastUsedAt} />
                </>
              ) : (
                "Never used"
              )}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}

type RemoveProps = {
  name: string;
  isSelf: boolean;
  look(): Promise<ActionResult<KeysAtStake>>;
  remove(): Promise<ActionResult<number>>;
};

/** The member's keys are read when the button is pressed, so that the list is not as old as the page. */
export function RemoveButton({ name, isSelf, look, remove }: RemoveProps): ReactNode {
  const [keys, setKeys] = useState<KeysAtStake>();
  const { run, pending, error } = useAction();
  useEffect(() => void (error && toast.error(error)), [error]);
  const they = isSelf ? "you" : "they";
  return (
    <>
      <Button pending={pending} onClick={() => run(look, setKeys)}>
        {isSelf ? "Leave" : "Remove"}
      </Button>
      {keys && (
        <ActionDialog
          title={
            isSelf ? (
              "Leave this team?"
            ) : (
              <>
                Remove <Label text={name} />?
              </>
            )
          }
          description={`Access ends at once, and so do any invitations that ${they} sent.${keys.own.length > 0 ? "" : " No key will stop."}`}
          submit={isSelf ? "Leave team" : "Remove member"}
          variant="danger"
          action={() => remove()}
          done={isSelf ? { goTo: "/dashboard/keys" } : "Member removed"}
          onClose={() => setKeys(undefined)}
        >
          <KeyList title="These keys will stop working" keys={keys.own} />
          <KeyList
            title={`These shared keys go on working. Have them rotated, since ${they} made them`}
            keys={keys.shared}
          />
        </ActionDialog>
      )}
    </>
  );
}
