import type { Actor } from "@/lib/audit/actor";
import { auditCsv } from "@/lib/audit/csv";
import { auditExportSchema, listAudit } from "@/lib/audit/list";
import { readerOf } from "@/lib/audit/reader";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { readOptionalBody } from "@/lib/http/body";
import { csvResponse } from "@/lib/http/csv";
import { readQuery } from "@/lib/http/input";
import type { RouteHandler } from "@/lib/http/route";
import { createKey } from "@/lib/keys/create";
import { keyQuerySchema, listKeys } from "@/lib/keys/list";
import { revokeKey } from "@/lib/keys/revoke";
import { rotateKey } from "@/lib/keys/rotate";
import { keyNotFound } from "@/lib/keys/rows";
import { updateKey } from "@/lib/keys/update";
import { keyChangesSchema, newKeySchema, rotationSchema } from "@/lib/policy/schemas";
import { toIssuedView, toKeyView } from "@/lib/policy/view";
import { keyUsage, usageQuerySchema } from "@/lib/usage/read";

/** Serves the caller's own account under `/api`, and any account under `/api/admin/accounts`. */
export type AccountHandler<Params> = (
  request: Request,
  actor: Actor,
  params: Params,
  caller: Caller,
) => Promise<Response>;

type OneKey = { keyId: string };

export function forOwnAccount<Params>(handler: AccountHandler<Params>, scopes?: string[]): RouteHandler<Params> {
  return withManagement<Params>((request, { caller, params }) => handler(request, actorOf(caller), params, caller), {
    scopes,
  });
}

export const list: AccountHandler<object> = async (request, actor) => {
  const { items, nextCursor } = await listKeys(actor.accountId, readQuery(request, keyQuerySchema));
  return Response.json({ keys: items.map(toKeyView), nextCursor });
};

export const create: AccountHandler<object> = async (request, actor) => {
  const issued = await createKey(actor, await readOptionalBody(request, newKeySchema));
  return Response.json(toIssuedView(issued), { status: 201 });
};

export const update: AccountHandler<OneKey> = async (request, actor, { keyId }) => {
  return Response.json(toKeyView(await updateKey(actor, keyId, await readOptionalBody(request, keyChangesSchema))));
};

export const revoke: AccountHandler<OneKey> = async (_request, actor, { keyId }) => {
  if ((await revokeKey(actor, keyId)) !== "revoked") throw keyNotFound();
  return Response.json({ success: true });
};

export const rotate: AccountHandler<OneKey> = async (request, actor, { keyId }) => {
  const issued = await rotateKey(actor, keyId, await readOptionalBody(request, rotationSchema));
  return Response.json({ ...toIssuedView(issued), expiresAt: issued.key.expiresAt }, { status: 201 });
};

export const usage: AccountHandler<OneKey> = async (request, actor, { keyId }) => {
  return Response.json(await keyUsage(actor.accountId, keyId, readQuery(request, usageQuerySchema)));
};

export const audit: AccountHandler<object> = async (request, actor, _params, { isAdmin }) => {
  const reader = readerOf({ isAdmin, key: actor.key });
  const { format, ...filter } = readQuery(request, auditExportSchema);
  if (format === "csv") return csvResponse(await auditCsv(actor.accountId, reader, filter), "keyward-activity.csv");
  const { items, nextCursor } = await listAudit(actor.accountId, reader, filter);
  return Response.json({ events: items, nextCursor });
};
