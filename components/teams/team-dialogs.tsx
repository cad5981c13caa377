"use client";

import type { ReactNode } from "react";
import { type ActionResult, inputFailure } from "@/lib/http/action-result";
import { looksAlike } from "@/lib/policy/team-names";
import type { Losses } from "@/lib/teams/losses";
import { LossList } from "../accounts/loss-list";
import { DialogOpener } from "../ui/action-dialog";
import { Input } from "../ui/field";
import { textOf } from "../ui/form";
import type { LookUp } from "../ui/use-look-up";

type Save = { save(text: string): Promise<ActionResult> };

export function RenameTeamButton({ name, save }: Save & { name: string }): ReactNode {
  return (
    <DialogOpener
      label="Rename"
      title="Rename this team"
      submit="Save"
      action={(data) => save(textOf(data, "name"))}
      done="Team renamed"
    >
      <Input label="Name" name="name" dir="auto" autoComplete="off" required defaultValue={name} />
    </DialogOpener>
  );
}

export function DeleteTeamButton({
  name,
  tag,
  losses,
  remove,
}: {
  name: string;
  /** What tells it from a namesake in the switcher. */
  tag: string | undefined;
  losses: LookUp<Losses>;
  remove(): Promise<ActionResult>;
}): ReactNode {
  const mismatch = inputFailure([{ path: ["confirmation"], message: "That is not the team's name." }]);
  return (
    <DialogOpener
      label="Delete team"
      title={
        <>
          Delete <bdi>{name}</bdi>
          {tag && ` ${tag}`}?
        </>
      }
      description="This cannot be undone."
      submit="Delete team"
      variant="danger"
      action={async (data) => (looksAlike(textOf(data, "confirmation"), name) ? remove() : mismatch)}
      done={{ goTo: "/dashboard/keys" }}
    >
      <LossList lookUp={losses} />
      <Input
        label="Type the team's name to confirm"
        hint={tag && `Leave out ${tag}.`}
        name="confirmation"
        dir="auto"
        autoComplete="off"
        required
      />
    </DialogOpener>
  );
}

export function AppointButton({ save }: Save): ReactNode {
  return (
    <DialogOpener
      label="Name an owner"
      title="Name an owner"
      description="They need an account, and need not be a member yet."
      submit="Make owner"
      action={(data) => save(textOf(data, "who"))}
      done="Owner named"
    >
      <Input label="Their email or account id" name="who" autoComplete="off" required />
    </DialogOpener>
  );
}
