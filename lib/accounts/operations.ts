import { z } from "zod";
import type { Caller } from "@/lib/auth/caller";
import { isNarrowAdmin, requireMayReachAccount } from "@/lib/auth/management";
import { ApiError } from "@/lib/base/errors";
import { typedInSdkAs } from "@/lib/base/sdk-hints";
import { keyReferenceSchema } from "@/lib/keys/reference";
import { defineOperation } from "@/lib/operations/define";
import { pageOf, succeeded, successSchema } from "@/lib/operations/operation";
import { allowsScope } from "@/lib/policy/scopes";
import { keyViewSchema, toKeyView } from "@/lib/policy/view";
import { deleteServiceAccount } from "@/lib/teams/delete-account";
import { findAnyKey } from "./find-key";
import {
  accountChangesSchema,
  billingChangesSchema,
  createServiceAccount,
  serviceAccountSchema,
  updateAccount,
} from "./manage";
import { accountQuerySchema, searchAccounts } from "./search";
import { accountViewSchema, billingViewSchema, getAccount } from "./view";

export const getOwn = defineOperation({
  route: "GET /api/account",
  summary: "The caller's plan and what is left of it",
  // Only the key's own scopes count here, so that a plan which leaves `keys:read` out does not hide itself.
  access: { who: "owner", orAnyKey: true },
  answers: { 200: accountViewSchema },
  run({ caller }) {
    if (!allowsScope(caller.key?.scopes ?? null, "keys:read"))
      throw new ApiError("insufficient_scope", "this request needs the scope keys:read");
    return getAccount(caller.id);
  },
});

export const search = defineOperation({
  route: "GET /api/admin/accounts",
  summary: "Search accounts",
  access: { who: "admin" },
  query: accountQuerySchema,
  answers: { 200: pageOf("accounts", accountViewSchema) },
  run: ({ caller, query }) => searchAccounts(query, { withAdmins: caller.isAdmin }),
  toAnswer: ({ items, nextCursor }) => ({ accounts: items, nextCursor }),
});

export const create = defineOperation({
  route: "POST /api/admin/accounts",
  summary: "Create a service account",
  access: { who: "admin" },
  body: serviceAccountSchema,
  example: { name: "Production" },
  takesIdempotencyKey: true,
  answers: { 201: accountViewSchema },
  run: ({ actor, body }) => createServiceAccount(actor, body),
});

export const get = defineOperation({
  route: "GET /api/admin/accounts/{id}",
  summary: "Read an account",
  access: { who: "admin" },
  answers: { 200: accountViewSchema },
  run: ({ actor }) => getAccount(actor.accountId),
});

/** A key with `admin:billing` may change the fields of billing, and no others. */
function requireMayChange(caller: Caller, changes: object): void {
  const otherFields = Object.keys(changes).filter((field) => !(field in billingChangesSchema.shape));
  if (isNarrowAdmin(caller) && otherFields.length > 0)
    throw new ApiError("insufficient_scope", `the scope admin:billing cannot change ${otherFields.join(", ")}`);
}

export const update = defineOperation({
  route: "PATCH /api/admin/accounts/{id}",
  summary: "Set an account's name, external id, plan, billing day or own limits, or suspend it",
  access: { who: "admin", orScope: "admin:billing" },
  body: accountChangesSchema,
  example: { refillDay: 15 },
  // The SDK has promised a whole account since before a key could have only the scope `admin:billing`.
  answers: { 200: typedInSdkAs("Account", z.union([accountViewSchema, billingViewSchema])) },
  errors: ["conflict"],
  async run({ actor, caller, body }) {
    requireMayChange(caller, body);
    const account = await updateAccount(actor, body);
    const mayRead = caller.isAdmin || caller.adminScopes?.includes("admin:read");
    return mayRead ? account : billingViewSchema.parse(account);
  },
});

export const remove = defineOperation({
  route: "DELETE /api/admin/accounts/{id}",
  summary: "Delete a service account, with its keys and credits",
  access: { who: "admin" },
  answers: { 200: successSchema },
  errors: ["conflict", "last_owner"],
  run: ({ actor }) => deleteServiceAccount(actor),
  toAnswer: succeeded,
});

/** It is a POST so that a whole key stays out of URLs. */
export const findKey = defineOperation({
  route: "POST /api/admin/keys/find",
  summary: "Find any account's key by its value, id or hint",
  access: { who: "admin", orScope: "admin:read" },
  body: keyReferenceSchema,
  example: { key: "THE_KEYS_VALUE_OR_ID" },
  answers: { 200: z.object({ key: keyViewSchema, account: accountViewSchema }) },
  errors: ["not_found", "conflict"],
  async run({ caller, body }) {
    const found = await findAnyKey(body.key);
    requireMayReachAccount(caller, found.account);
    return found;
  },
  toAnswer: ({ key, account }) => ({ key: toKeyView(key), account }),
});
