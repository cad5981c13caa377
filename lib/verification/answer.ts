// The routes that an operator's backend calls with the service token. Their answers are joined from strings, so that
// the part that never changes for a key is serialized only once.
import { z } from "zod";
import { errorBody, fieldError, toApiError } from "@/lib/base/errors";
import { normalizeIp } from "@/lib/base/ip";
import { NULL_MEANS_ABSENT, since } from "@/lib/base/sdk-hints";
import { settings } from "@/lib/base/settings";
import { parseInput } from "@/lib/http/input";
import { mainSpace } from "@/lib/policy/format";
import { costSchema, spaceSchema } from "@/lib/policy/schemas";
import { metadataViewSchema, planRefSchema, verifyCodeSchema } from "@/lib/policy/view";
import { allowanceJson } from "./allowance";
import { type Demand, scopesInForce, type Verdict, verifyKey } from "./decide";
import type { KeyRow } from "./key-row";
import { writeReceipt } from "./receipt";
import { settle } from "./settle";
import { signSupabaseToken } from "./supabase-token";

// Strict, because a mistyped `scopes` would otherwise let every key through.
export const verifyRequestSchema = z
  .strictObject({
    key: z.string(),
    space: spaceSchema.nullish().describe("Default: the main space."),
    scopes: z.array(z.string()).max(100).nullish(),
    ip: z
      .string()
      .refine(normalizeIp, "must be an IP address")
      .nullish()
      .describe("Your caller's. Without it, a key with an allowlist is refused."),
    cost: costSchema.nullish().describe("Default 1."),
    settle: z.boolean().nullish().describe("Takes `cost` as an estimate, and returns a receipt to settle."),
    spend: z
      .boolean()
      .nullish()
      .describe(
        "False makes every check but those of limits, and spends nothing. It is for a connection that stays open.",
      ),
    resource: z
      .string()
      .max(2000)
      .nullish()
      .describe("Your MCP server's URL, as MCP_RESOURCES lists it. An OAuth token for it then counts as its key."),
    supabaseToken: z
      .boolean()
      .nullish()
      .describe("Adds a JWT for the project's Data API. It is for your backend alone."),
  })
  .meta({ id: "VerifyRequest", ...NULL_MEANS_ABSENT });

const allowanceSchema = z
  .object({ limit: z.int(), remaining: z.int(), resetAt: z.iso.datetime().nullable() })
  .meta({ id: "Allowance" })
  .nullable();

const verifiedKeySchema = z
  .object({
    valid: z.literal(true),
    code: z.literal("valid"),
    keyId: z.string(),
    accountId: z.uuid(),
    externalId: z.string().nullable(),
    createdBy: since("0.2.0", z.uuid().nullable().describe("For a team's key, the member who made it.")),
    name: z.string(),
    space: z.string(),
    scopes: z.array(z.string()).readonly().nullable(),
    metadata: z.record(z.string(), z.unknown()).nullable(),
    expiresAt: z.iso.datetime().nullable(),
    rateLimit: allowanceSchema,
    quota: allowanceSchema,
    plan: since("0.2.0", planRefSchema.nullable().describe("Only admins can set it.")),
    accountMetadata: since("0.2.0", metadataViewSchema.describe("Only admins can write it.")),
    credits: since("0.2.0", z.int().nullable().describe("Only admins can grant them.")),
    receipt: z.string().optional().describe("With `settle`, what the true cost is later reported with."),
    supabaseToken: z.string().optional().describe("For your backend to query the Data API with. Never send it on."),
  })
  .meta({ id: "VerifiedKey" });

const refusedKeySchema = z
  .object({
    valid: z.literal(false),
    code: verifyCodeSchema.exclude(["valid"]).meta({ id: "RefusalCode" }),
    rateLimit: allowanceSchema.optional(),
    quota: allowanceSchema.optional(),
    credits: z.int().nullable().optional(),
    limitedBy: z.enum(["key", "account"]).optional(),
    retryAfterSeconds: z.int().nullable().optional(),
  })
  .meta({ id: "RefusedKey" });

export const verifyResultSchema = z
  .discriminatedUnion("valid", [verifiedKeySchema, refusedKeySchema])
  .meta({ id: "Verification" });

export const batchRequestSchema = z.strictObject({ requests: z.array(z.unknown()).min(1).max(100) });

export const settleRequestSchema = z.strictObject({ receipt: z.string(), cost: costSchema });

export const settlementSchema = z
  .object({ cost: z.int(), quota: allowanceSchema, credits: z.int().nullable() })
  .meta({ id: "Settlement" });

type VerifyRequest = z.output<typeof verifyRequestSchema>;

/** Answers the body of `POST /api/verify` with the JSON of `verifyResultSchema`. */
async function answerVerify(body: unknown): Promise<string> {
  const request = parseInput(verifyRequestSchema, body);
  if (request.supabaseToken && !settings().SUPABASE_SIGNING_KEY)
    throw fieldError("invalid_body", "supabaseToken", "needs the setting SUPABASE_SIGNING_KEY");
  const demand = toDemand(request);

  const found = await verifyKey(request.key, request.space ?? mainSpace(), demand);
  if (!found) return '{"valid":false,"code":"not_found"}';
  const { key, verdict } = found;
  if (verdict.code !== "valid") return refusalJson(verdict);

  key.validAnswerStart ??= validAnswerStart(key);
  let answer = `${key.validAnswerStart},${limitFields(verdict)}`;
  if (request.settle) answer += `,"receipt":"${writeReceipt(key.account.id, key, demand.cost ?? 0, verdict)}"`;
  if (request.supabaseToken) answer += `,"supabaseToken":"${await supabaseTokenFor(key)}"`;
  return `${answer}}`;
}

function toDemand({ scopes, ip, cost, settle, spend, resource }: VerifyRequest): Demand {
  if (spend === false && (cost || settle)) {
    throw fieldError("invalid_body", "spend", "cannot be false beside a cost or settle");
  }
  return {
    scopes: scopes ?? [],
    ip: ip ? normalizeIp(ip) : null,
    cost: spend === false ? null : (cost ?? 1),
    settle: settle ?? false,
    resource: resource ?? undefined,
  };
}

/** The fields of a valid answer that are the same for every request, as a JSON object with no closing brace. */
function validAnswerStart(key: KeyRow): string {
  const { account } = key;
  const json = JSON.stringify({
    valid: true,
    code: "valid",
    keyId: key.id,
    accountId: account.id,
    externalId: account.externalId,
    plan: account.plan,
    accountMetadata: account.metadata,
    createdBy: key.createdBy,
    name: key.name,
    space: key.space,
    scopes: scopesInForce(account, key),
    metadata: key.metadata,
    expiresAt: key.expiresAt,
  });
  return json.slice(0, -1);
}

function limitFields({ rateLimit, quota, credits }: Verdict): string {
  return `"rateLimit":${allowanceJson(rateLimit)},"quota":${allowanceJson(quota)},"credits":${credits}`;
}

function refusalJson(verdict: Verdict): string {
  const { code, limitedBy, retryAfterSeconds } = verdict;
  if (!limitedBy) return `{"valid":false,"code":"${code}"}`;
  const retryFields = `"limitedBy":"${limitedBy}","retryAfterSeconds":${retryAfterSeconds}`;
  return `{"valid":false,"code":"${code}",${limitFields(verdict)},${retryFields}}`;
}

function supabaseTokenFor(key: KeyRow): Promise<string> {
  return signSupabaseToken(key.account.id, {
    keyId: key.id,
    scopes: scopesInForce(key.account, key),
    createdBy: key.createdBy,
  });
}

async function answerSettle(body: unknown): Promise<string> {
  const { receipt, cost } = parseInput(settleRequestSchema, body);
  const { quota, credits } = await settle(receipt, cost);
  return `{"cost":${cost},"quota":${allowanceJson(quota)},"credits":${credits}}`;
}

/**
 * Answers `POST /api/verify/batch`. An entry that fails is answered with its error, since the others may have spent.
 * The whole request fails only if no entry was decided, and an outage or a fault of ours is among the reasons.
 */
async function answerBatch(body: unknown, requestId: string): Promise<string> {
  const { requests } = parseInput(batchRequestSchema, body);
  const results = await Promise.all(
    requests.map((entry) => answerVerify(entry).catch((error) => toApiError(error, requestId))),
  );
  const errors = results.filter((result) => typeof result !== "string");
  const outage = errors.find((error) => error.status >= 500);
  if (outage && errors.length === results.length) throw outage;
  const entries = results.map((result) => (typeof result === "string" ? result : JSON.stringify(errorBody(result))));
  return `{"results":[${entries.join()}]}`;
}

export type Answer = (body: unknown, requestId: string) => Promise<string>;

/** `server/front.ts` answers these itself. Under plain Next, the route handlers call the same functions. */
export const SERVICE_ROUTES = {
  "/api/verify": answerVerify,
  "/api/verify/batch": answerBatch,
  "/api/verify/settle": answerSettle,
} satisfies Record<string, Answer>;

export type ServicePath = keyof typeof SERVICE_ROUTES;
