"use client";

import { createContext, type ReactNode, use, useState } from "react";
import type { KeyRecord } from "@/lib/compat/records";
import type { ActionResult } from "@/lib/http/action-result";
import type { RotationEffects } from "@/lib/keys/rotation-effects";
import { type Membership, may } from "@/lib/policy/roles";
import type { KeyView } from "@/lib/policy/view";
import { ActionDialog } from "../ui/action-dialog";
import { Choice } from "../ui/field";
import { edited, textOf } from "../ui/form";
import { AppsAtStake } from "./connected-apps";
import { readExpiry } from "./expiry-field";
import { KeyReveal } from "./key-reveal";
import { LastUse } from "./last-use";
import { PolicyFields, type PolicyOptions, readPolicy } from "./policy-fields";
import { refuseUnsavable } from "./refuse-unsavable";
import { RotationFields } from "./rotation-fields";

type Issued = { apiKey: KeyRecord; plaintext: string };

/** The server actions for the keys of the account that the page shows. */
type KeyActions = {
  create(label: string, policy: object): Promise<ActionResult<Issued>>;
  update(id: string, changes: object): Promise<ActionResult>;
  rotate(id: string, graceSeconds: number, expiresAt?: string | null): Promise<ActionResult<Issued>>;
  revoke(id: string): Promise<ActionResult>;
  lastUse(id: string): Promise<ActionResult<string | null>>;
  appsAtStake(id: string): Promise<ActionResult<string[]>>;
  rotationEffects(id: string): Promise<ActionResult<RotationEffects>>;
};

/** `exampleUrls` has, by key space, a route that a key of that space can call. */
export type KeySetup = PolicyOptions & {
  exampleUrls: Record<string, string | undefined>;
  member?: Membership;
  readOnly?: boolean;
};

type Task =
  { kind: "create" } | { kind: "edit" | "rotate" | "revoke"; key: KeyView } | { kind: "reveal"; issued: Issued };
type Workspace = { actions: KeyActions; setup: KeySetup; open(task: Task | null): void };

const WorkspaceContext = createContext<Workspace | null>(null);

export function useKeyWorkspace(): Workspace {
  const workspace = use(WorkspaceContext);
  if (!workspace) throw new Error("this component must be inside KeyDialogs");
  return workspace;
}

function TaskDialog({ task }: { task: Task }): ReactNode {
  const { actions, setup, open } = useKeyWorkspace();
  const onClose = (): void => open(null);
  const reveal = (issued: Issued): void => open({ kind: "reveal", issued });
  if (task.kind === "reveal") {
    const { apiKey, plaintext } = task.issued;
    return (
      <KeyReveal
        apiKey={apiKey.key}
        secret={plaintext}
        exampleUrl={setup.exampleUrls[apiKey.key.space]}
        enable={() => actions.update(apiKey.key.id, { enabled: true })}
        onFinish={onClose}
      />
    );
  }
  if (task.kind === "create") {
    return (
      <ActionDialog
        title="Create a key"
        submit="Create key"
        action={(data) =>
          refuseUnsavable(data) ??
          actions.create(textOf(data, "name"), { ...readPolicy(data), shared: data.has("shared") })
        }
        done={reveal}
        onClose={onClose}
      >
        <PolicyFields options={setup}>
          {setup.member && may(setup.member.role, "create shared keys") && (
            <Choice
              name="shared"
              label="Share it with the team"
              hint="A shared key goes on working when you leave. Otherwise it is revoked then."
            />
          )}
        </PolicyFields>
      </ActionDialog>
    );
  }
  const { key } = task;
  const name = <bdi>{key.name}</bdi>;
  if (task.kind === "edit") {
    return (
      <ActionDialog
        title={<>Edit {name}</>}
        submit="Save"
        action={(data, initial) =>
          refuseUnsavable(data) ?? actions.update(key.id, edited(readPolicy(data), readPolicy(initial)))
        }
        done="Key saved"
        onClose={onClose}
      >
        <PolicyFields options={setup} existing={key} />
      </ActionDialog>
    );
  }
  if (task.kind === "rotate") {
    return (
      <ActionDialog
        title={<>Rotate {name}</>}
        description="You get a new key with the same name, policy and remaining quota."
        submit="Rotate key"
        action={(data) => actions.rotate(key.id, Number(data.get("grace")), readExpiry(data))}
        done={reveal}
        onClose={onClose}
      >
        <RotationFields apiKey={key} lookUp={() => actions.rotationEffects(key.id)} />
      </ActionDialog>
    );
  }
  return (
    <ActionDialog
      title={<>Revoke {name}?</>}
      description={
        <>
          <LastUse lookUp={() => actions.lastUse(key.id)} /> The key stops working at once, and this cannot be undone.
        </>
      }
      submit="Revoke key"
      variant="danger"
      action={() => actions.revoke(key.id)}
      done="Key revoked"
      onClose={onClose}
    >
      <AppsAtStake lookUp={() => actions.appsAtStake(key.id)} />
    </ActionDialog>
  );
}

/** Holds the dialogs above the table, so that a new key stays on screen while the rows refresh. */
export function KeyDialogs({ actions, setup, children }: Omit<Workspace, "open"> & { children: ReactNode }): ReactNode {
  const [task, open] = useState<Task | null>(null);
  return (
    <WorkspaceContext value={{ actions, setup, open }}>
      {children}
      {task && <TaskDialog task={task} />}
    </WorkspaceContext>
  );
}
