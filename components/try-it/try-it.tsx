"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { encodeUrl } from "@/lib/http/encode-url";
import { findRoundedNumber } from "@/lib/http/exact-numbers";
import type { Trial, TrialAnswer } from "@/lib/try-it/call";
import { Button } from "../ui/button";
import { Input, Select, Textarea } from "../ui/field";
import { Form } from "../ui/form";
import { Empty, Section } from "../ui/layout";
import { Badge } from "../ui/notice";
import { Snippets } from "../ui/snippets";
import { useAction } from "../ui/use-action";
import { type Draft, requestSnippets } from "./request-snippets";

type TryKey = { id: string; label: string; examplePath: string };
/** The operator's API is called by the server. This app's own routes are called from here, with a token. */
type Via =
  | { server(keyId: string, trial: Trial): Promise<ActionResult<TrialAnswer>> }
  | { token(keyId: string): Promise<ActionResult<string>> };
type Props = { base: string; keys: [TryKey, ...TryKey[]]; via: Via };

function pretty(text: string): string {
  try {
    const value = JSON.parse(text);
    return findRoundedNumber(text) ? text : JSON.stringify(value, null, 2);
  } catch {
    return text.slice(0, 100_000);
  }
}

async function send(
  via: Via,
  keyId: string,
  { method, url, body }: Draft,
  path: string,
): Promise<ActionResult<TrialAnswer>> {
  if ("server" in via) return via.server(keyId, { method: method as Trial["method"], path, body });
  const token = await via.token(keyId);
  if (!token.success) return token;
  const headers = { Authorization: `Bearer ${token.data}`, ...(body && { "Content-Type": "application/json" }) };
  const response = await fetch(url, { method, body, headers });
  return {
    success: true,
    data: { status: response.status, headers: [...response.headers], body: await response.text() },
  };
}

function AnswerView({ answer: { status, headers, body, isCut } }: { answer: TrialAnswer }): ReactNode {
  return (
    <div className="card divide-y *:p-4">
      <p role="status">
        Status <Badge tone={status < 400 ? "good" : "bad"}>{status}</Badge>
        {isCut && " The answer was too long or too slow, so this is only its beginning."}
      </p>
      <pre className="whitespace-pre-wrap text-xs leading-5 wrap-anywhere">{pretty(body) || "(no body)"}</pre>
      <pre className="whitespace-pre-wrap text-xs leading-5 text-muted wrap-anywhere">
        {headers.map(([name, value]) => `${name}: ${value}`).join("\n")}
      </pre>
    </div>
  );
}

export function TryIt({ base, keys, via }: Props): ReactNode {
  const { run, pending, failure } = useAction();
  const [keyId, setKeyId] = useState<string>();
  const key = keys.find(({ id }) => id === keyId) ?? keys[0];
  const [method, setMethod] = useState("GET");
  const [typedPath, setPath] = useState<string>();
  const [body, setBody] = useState("");
  const [answer, setAnswer] = useState<TrialAnswer>();
  const path = typedPath ?? key.examplePath;
  const url = encodeUrl(`${base}/${path.replace(/^\/+/, "")}`);
  const draft = { method, url, body: (method !== "GET" && body) || undefined };
  function submit(): void {
    setAnswer(undefined);
    void run(() => send(via, key.id, draft, path), setAnswer);
  }
  return (
    <div className="grid items-start gap-6 lg:grid-cols-2">
      <Section title="Request">
        <div className="card p-4">
          <Form
            failure={failure}
            onSubmit={submit}
            footer={
              <Button type="submit" variant="primary" className="self-start" pending={pending}>
                Send
              </Button>
            }
          >
            <Select
              label="Key"
              value={key.id}
              onChange={(event) => setKeyId(event.target.value)}
              hint="Its scopes, IP addresses and limits apply, and the request counts as its use. Keys cannot be managed from here."
            >
              {keys.map(({ id, label }) => (
                <option key={id} value={id}>
                  {label}
                </option>
              ))}
            </Select>
            <div className="grid grid-cols-[7rem_1fr] gap-3">
              <Select label="Method" value={method} onChange={(event) => setMethod(event.target.value)}>
                {["GET", "POST", "PUT", "PATCH", "DELETE"].map((name) => (
                  <option key={name}>{name}</option>
                ))}
              </Select>
              <Input
                label="Path"
                name="path"
                value={path}
                onChange={(event) => setPath(event.target.value)}
                spellCheck={false}
                required
              />
            </div>
            {method !== "GET" && (
              <Textarea label="JSON body" rows={4} value={body} onChange={(event) => setBody(event.target.value)} />
            )}
          </Form>
        </div>
        <div className="card p-4">
          <Snippets label="Language" snippets={requestSnippets(draft)} />
          <p className="mt-2 text-xs text-muted">Put your key in the API_KEY environment variable first.</p>
        </div>
      </Section>
      <Section title="Response">
        {answer ? (
          <AnswerView answer={answer} />
        ) : (
          <Empty
            title={pending ? "Waiting for the response" : "No response yet"}
            description="The status, body and headers appear here."
          />
        )}
      </Section>
    </div>
  );
}
