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
  tools: { name: string; description: string }[];
};

type Props = {
  request: ConsentRequest;
  account: string;
  choices: [KeyChoice, ...KeyChoice[]];
  allow(keyId: string | null, teamId: string | null): Promise<ActionResult<string>>;
  deny(): Promise<ActionResult<string>>;
};

export function Consent({ request, account, choices, allow, deny }: Props): ReactNode {
  const action = useAction();
  const [{ key, team, tools }, setChoice] = useState(choices[0]);
  const decide = (allowed: boolean): Promise<void> =>
    action.run(
      () => (allowed ? allow(key?.id ?? null, team?.id ?? null) : deny()),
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
          Account: <bdi>{account}</bdi>,
          Team: team ? <bdi>{team.name}</bdi> : undefined,
          "Returns to": <strong>{request.returnsTo}</strong>,
          "Published by": request.publishedBy ?? undefined,
        }}
      />
      {request.isLocal && <Notice>That is a program on this computer.</Notice>}
      <Select
        label="Act as key"
        value={key?.id ?? team?.id ?? ""}
        onChange={(event) => setChoice(choices[event.target.selectedIndex] ?? choices[0])}
        hint="The app never sees the key. Revoking it disconnects the app."
      >
        {choices.map((choice) => (
          <option key={choice.key?.id ?? choice.team?.id ?? ""} value={choice.key?.id ?? choice.team?.id ?? ""}>
            {choice.team && `${choice.team.name}: `}
            {choice.key ? `${choice.key.name} (${choice.key.hint})` : "A new key, with no restrictions"}
          </option>
        ))}
      </Select>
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
      <DecisionButtons action={action} allow="Allow" onDecide={decide} />
    </Panel>
  );
}
