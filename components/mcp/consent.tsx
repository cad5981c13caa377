"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { ConsentRequest } from "@/lib/oauth/consent";
import type { KeyView } from "@/lib/policy/view";
import { DecisionButtons } from "../auth/decision-buttons";
import { Panel } from "../shell/panel";
import { Select } from "../ui/field";
import { formatQuota, formatRateLimit } from "../ui/format";
import { Facts } from "../ui/layout";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

/** A key to act as, or with a null `key` a new one, and the tools that it allows. */
export type KeyChoice = {
  key: KeyView | null;
  team: { id: string; name: string } | null;
  isForMcpOnly: boolean;
  /** Whether the app could revoke the user's other keys with it. */
  managesKeys: boolean;
  /** Those that the app asks for, and this choice does not allow. */
  missingScopes: string[];
  tools: { name: string; description: string }[];
};

type Props = {
  request: ConsentRequest;
  account: string;
  choices: [KeyChoice, ...KeyChoice[]];
  readOnly?: boolean;
  /** A search for keys that are not among the choices. */
  finder: ReactNode;
  allow(keyId: string | null, teamId: string | null, isForMcpOnly: boolean): Promise<ActionResult<string>>;
  deny(): Promise<ActionResult<string>>;
};

function optionValue({ key, team, isForMcpOnly }: KeyChoice): string {
  return key?.id ?? team?.id ?? (isForMcpOnly ? "new" : "");
}

function nameOf({ key, isForMcpOnly }: KeyChoice): string {
  if (key) return `${key.name} (${key.hint})`;
  return isForMcpOnly ? "A new key for just this app, limited to MCP" : "A new key, with no restrictions";
}

function preselect({ resource, extraScopes }: ConsentRequest, choices: Props["choices"]): KeyChoice {
  if (extraScopes.length > 0) return choices.find(({ missingScopes }) => missingScopes.length === 0) ?? choices[0];
  // At Keyward's own endpoint, an app has always acted as the default key unless told otherwise.
  const defaultKey = resource ? undefined : choices.find(({ isForMcpOnly }) => !isForMcpOnly);
  return defaultKey ?? choices[0];
}

/** What the app could do as this key. */
function ChoiceDetails({ choice }: { choice: KeyChoice }): ReactNode {
  const { key, tools, managesKeys, missingScopes } = choice;
  return (
    <>
      {managesKeys && (
        <Notice tone="warn">
          This key has no restrictions, so the app can also see and revoke your other keys. Choose a limited key unless
          it needs that.
        </Notice>
      )}
      {missingScopes.length > 0 && (
        <Notice tone="warn">
          This key does not allow all that the app asks for. It lacks <code>{missingScopes.join(", ")}</code>.
        </Notice>
      )}
      <div>
        <h2 className="font-medium">This allows</h2>
        {tools.length === 0 && (
          <p className="mt-1 text-muted">No tools. Choose another key for the app to be of use.</p>
        )}
        <ul className="mt-1 flex flex-col gap-1.5">
          {tools.map((tool) => (
            <li key={tool.name}>
              <code className="text-xs font-semibold">{tool.name}</code>{" "}
              <span className="text-muted">{tool.description}</span>
            </li>
          ))}
        </ul>
      </div>
      {key && (key.rateLimit || key.quota || key.allowedIps) && (
        <Facts
          facts={{
            "Rate limit": formatRateLimit(key.rateLimit),
            Quota: formatQuota(key.quota),
            "Only from": key.allowedIps?.join(", "),
          }}
        />
      )}
    </>
  );
}

export function Consent({ request, account, choices, readOnly, finder, allow, deny }: Props): ReactNode {
  const action = useAction();
  const [picked, setPicked] = useState<string>();
  const choice = choices.find((option) => optionValue(option) === picked) ?? preselect(request, choices);
  const { key, team, isForMcpOnly } = choice;
  const decide = (allowed: boolean): Promise<void> =>
    action.run(
      () => (allowed ? allow(key?.id ?? null, team?.id ?? null, isForMcpOnly) : deny()),
      (url) => location.assign(url),
    );
  return (
    <Panel
      title={
        <>
          Connect <bdi>{request.clientName}</bdi>?
        </>
      }
      description="The app chose this name itself. Go on only if you just started this from an app that you trust."
    >
      <Facts
        facts={{
          "Connects to": request.resource ? <strong>{request.resource}</strong> : undefined,
          Account: <bdi>{account}</bdi>,
          Team: team ? <bdi>{team.name}</bdi> : undefined,
          "Asks for": request.extraScopes.length > 0 ? <code>{request.extraScopes.join(", ")}</code> : undefined,
          "Returns to": <strong>{request.returnsTo}</strong>,
          "Published by": request.publishedBy ?? undefined,
        }}
      />
      {request.isLocal && <Notice>That is a program on this computer.</Notice>}
      {!readOnly && (
        <>
          {finder}
          <Select
            label="Act as key"
            value={optionValue(choice)}
            onChange={(event) => setPicked(event.target.value)}
            hint="The app never sees the key. Revoking it disconnects the app."
          >
            {choices.map((option) => (
              <option key={optionValue(option)} value={optionValue(option)}>
                {option.team && `${option.team.name}: `}
                {nameOf(option)}
              </option>
            ))}
          </Select>
          <ChoiceDetails choice={choice} />
        </>
      )}
      <DecisionButtons action={action} allow="Allow" readOnly={readOnly} onDecide={decide} />
    </Panel>
  );
}
