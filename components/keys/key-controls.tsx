"use client";

import { Menu } from "@base-ui/react/menu";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect } from "react";
import { toast } from "sonner";
import { Icon } from "@/components/ui/icon";
import { mayChangeKey, mayRotateKey } from "@/lib/policy/roles";
import type { KeyView } from "@/lib/policy/view";
import { Button } from "../ui/button";
import { useAction } from "../ui/use-action";
import { useKeyWorkspace } from "./key-dialogs";

type Command = { id: string; label: string; run(): void };

export function CreateKeyButton(): ReactNode {
  const { open, setup } = useKeyWorkspace();
  if (setup.readOnly) return null;
  return (
    <Button variant="primary" onClick={() => open({ kind: "create" })}>
      <Icon name="plus" />
      Create key
    </Button>
  );
}

function useCommands(key: KeyView): { commands: Command[]; pending: boolean } {
  const { actions, setup, open } = useKeyWorkspace();
  const router = useRouter();
  const { run, pending, error } = useAction();
  useEffect(() => void (error && toast.error(error)), [error]);
  function toggled(): void {
    toast(key.enabled ? "Key disabled" : "Key enabled");
    router.refresh();
  }
  const canRotate = key.status !== "expired" && !key.replacedBy && mayRotateKey(setup.member, key);
  const commands = [
    { id: "edit", label: "Edit", run: () => open({ kind: "edit", key }) },
    ...(canRotate ? [{ id: "rotate", label: "Rotate", run: () => open({ kind: "rotate", key }) }] : []),
    {
      id: "toggle",
      label: key.enabled ? "Disable" : "Enable",
      run: () => run(() => actions.update(key.id, { enabled: !key.enabled }), toggled),
    },
    { id: "revoke", label: "Revoke", run: () => open({ kind: "revoke", key }) },
  ];
  return { commands: !setup.readOnly && mayChangeKey(setup.member, key) ? commands : [], pending };
}

export function KeyMenu({ apiKey }: { apiKey: KeyView }): ReactNode {
  const { commands, pending } = useCommands(apiKey);
  if (commands.length === 0) return null;
  return (
    <Menu.Root modal={false}>
      <Menu.Trigger render={<Button variant="quiet" pending={pending} aria-label={`Actions for ${apiKey.name}`} />}>
        {!pending && <Icon name="more" />}
      </Menu.Trigger>
      <Menu.Portal container={typeof document === "undefined" ? undefined : document.getElementById("content")}>
        <Menu.Positioner align="end" sideOffset={4}>
          <Menu.Popup className="card min-w-36 p-1 shadow-lg outline-none">
            {commands.map(({ id, label, run }) => (
              <Menu.Item
                key={id}
                onClick={run}
                className="cursor-pointer rounded-lg px-3 py-2 outline-none last:text-bad data-highlighted:bg-subtle"
              >
                {label}
              </Menu.Item>
            ))}
          </Menu.Popup>
        </Menu.Positioner>
      </Menu.Portal>
    </Menu.Root>
  );
}

export function KeyButtons({ apiKey }: { apiKey: KeyView }): ReactNode {
  const { commands, pending } = useCommands(apiKey);
  return commands.map(({ id, label, run }) => (
    <Button key={id} onClick={run} pending={pending && id === "toggle"} className="last:text-bad">
      {label}
    </Button>
  ));
}
