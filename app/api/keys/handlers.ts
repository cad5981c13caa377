import type { Actor } from "@/lib/audit/actor";
import { auditCsv } from "@/lib/audit/csv";
import { auditExportSchema, listAudit } from "@/lib/audit/list";
import { readerOf } from "@/lib/audit/reader";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { appSlug } from "@/lib/base/settings";
import { readBody, readOptionalBody } from "@/lib/http/body";
import { csvResponse } from "@/lib/http/csv";
import { readQuery } from "@/lib/http/input";
import type { RouteHandler } from "@/lib/http/route";
import { createKey } from "@/lib/keys/create";
import { keyQuerySchema, listKeys } from "@/lib/keys/list";
import { requirePower } from "@/lib/keys/member";
import { keyReferenceSchema, keysMeantBy } from "@/lib/keys/reference";
import { revokeKey } from "@/lib/keys/revoke";
import { rotateKey } from "@/lib/keys/rotate";
import { keyNotFound } from "@/lib/keys/rows";
import { updateKey } from "@/lib/keys/update";
import { keyChangesSchema, newKeySchema, rotationSchema } from "@/lib/policy/schemas";
import { toIssuedView, toKeyView } from "@/lib/policy/view";
import { accountUsage, keyUsage, usageQuerySchema } from "@/lib/usage/read";

/** Serves the caller's own account under `/api`, their teams under `/api/teams`, and any account under `/api/admin/accounts`. */
export type AccountHandler<Params, As = Actor> = (
  request: Request,
  actor: As,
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
  const { items, nextCursor } = await listKeys(actor, readQuery(request, keyQuerySchema));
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
  return Response.json(await keyUsage(actor, keyId, readQuery(request, usageQuerySchema)));
};

/** A POST, so that a whole key stays out of URLs. */
export const find: AccountHandler<object> = async (request, actor) => {
  const { key } = await readBody(request, keyReferenceSchema);
  return Response.json({ keys: (await keysMeantBy(actor, key)).map(toKeyView) });
};

export const wholeUsage: AccountHandler<object> = async (request, actor) => {
  return Response.json(await accountUsage(actor, readQuery(request, usageQuerySchema)));
};

export const audit: AccountHandler<object> = async (request, actor, _params, { isAdmin }) => {
  requirePower(actor, "read the activity");
  const reader = readerOf({ isAdmin, key: actor.key });
  const { format, ...filter } = readQuery(request, auditExportSchema);
  if (format === "csv") return csvResponse(await auditCsv(actor, reader, filter), `${appSlug()}-activity.csv`);
  const { items, nextCursor } = await listAudit(actor, reader, filter);
  return Response.json({ events: items, nextCursor });
};
