import type { ReactNode } from "react";
import { z } from "zod";
import { describeAccess } from "@/lib/openapi/describe";
import { hideInternalChoices } from "@/lib/openapi/document";
import { type Access, type Operation, splitRoute } from "@/lib/operations/operation";
import { curlOf } from "../try-it/request-snippets";
import { Copyable } from "../ui/copy";
import { Badge } from "../ui/notice";

type Schema = z.core.JSONSchema.JSONSchema;

/** A JSON Schema, written the way TypeScript would. */
function sketch(schema: Schema, root: Schema, indent: string): string {
  const inner = (part: unknown): string => sketch(part as Schema, root, indent);
  if (schema.$ref) return inner(root.$defs?.[schema.$ref.split("/").at(-1) ?? ""] ?? {});
  const options = schema.anyOf ?? schema.oneOf;
  if (options) return [...new Set(options.map(inner))].join(" | ");
  if (schema.const !== undefined || schema.enum)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return `Array<${inner(schema.items)}>`;
  const fields = Object.entries(schema.properties ?? {}) as [string, Schema][];
  if (fields.length === 0) return schema.format ?? [schema.type ?? "any"].flat().join(" | ");
  const lines = fields.map(([name, field]) => {
    const notes = [field.description, field.default !== undefined && `Default: ${JSON.stringify(field.default)}.`]
      .filter(Boolean)
      .join(" ");
    const optionalMark = schema.required?.includes(name) ? "" : "?";
    const type = sketch(field, root, `${indent}  `);
    const comment = notes && `  // ${notes}`;
    return `${indent}  ${name}${optionalMark}: ${type}${comment}`;
  });
  return `{\n${lines.join("\n")}\n${indent}}`;
}

function toneOf(method: string): "neutral" | "bad" | "good" {
  if (method === "GET") return "neutral";
  return method === "DELETE" ? "bad" : "good";
}

type ShapeProps = { title: string; schema: z.ZodType | null; io: "input" | "output"; isForCustomer?: boolean };

function Shape({ title, schema, io, isForCustomer }: ShapeProps): ReactNode {
  const json = schema && z.toJSONSchema(schema, { io, override: isForCustomer ? hideInternalChoices : undefined });
  return (
    <div>
      <h3 className="mb-1 text-xs font-medium text-muted">{title}</h3>
      <pre className="whitespace-pre-wrap rounded-lg bg-subtle p-3 text-xs leading-5 wrap-anywhere">
        {json ? sketch(json, json, "") : "No JSON body"}
      </pre>
    </div>
  );
}

/** The `curl` line sends a key, so it is shown only where one is taken. */
const TAKES_A_KEY: Access["who"][] = ["key", "caller", "owner", "member", "admin"];

/** `{keyId}` becomes `YOUR_KEY_ID`. curl would drop the braces, and a pasted line would then act on the id "keyId". */
function withPlaceholders(path: string): string {
  return path.replace(/\{(\w+)\}/g, (_, name: string) => `YOUR_${name.replace(/[A-Z]/g, "_$&").toUpperCase()}`);
}

type Props = { operation: Operation; origin: string; isForCustomer: boolean };

export function OperationCard({ operation, origin, isForCustomer }: Props): ReactNode {
  const { route, summary, access, query, body, example, answers } = operation;
  const { method, path } = splitRoute(route);
  const hasExample = TAKES_A_KEY.includes(access.who);
  return (
    <details>
      <summary className="flex flex-wrap items-baseline gap-x-3 gap-y-1 px-4 py-3 -outline-offset-2">
        <span className="w-14">
          <Badge tone={toneOf(method)}>{method}</Badge>
        </span>
        <code className="text-xs font-semibold wrap-anywhere">{path}</code>
        <span className="text-muted">{summary}</span>
      </summary>
      <div className="flex flex-col gap-3 px-4 pb-4">
        <p>
          <span className="text-muted">Who may call it:</span> {describeAccess(operation)}
        </p>
        {operation.takesIdempotencyKey && (
          <p>
            Send a random <code>Idempotency-Key</code> header to make it safe to repeat.
          </p>
        )}
        {hasExample && (
          <Copyable
            label="command"
            text={curlOf({ method, url: origin + withPlaceholders(path), body: JSON.stringify(example) })}
          />
        )}
        {query && <Shape title="Query" schema={query} io="input" />}
        {body && <Shape title="Body" schema={body} io="input" />}
        {Object.entries(answers).map(([status, schema]) => (
          <Shape key={status} title={`Answer ${status}`} schema={schema} io="output" isForCustomer={isForCustomer} />
        ))}
      </div>
    </details>
  );
}
