// The types that have no declaration of their own on the server. All others are generated from those declarations.
import type { AccountChanges, Key, NewKey, PortalFields } from "./generated/types.js";

export type * from "./generated/types.js";

export type KeyStatus = Key["status"];

/** What can be set on a key, both at its creation and later. In an update, null lifts the restriction. */
export type Policy = Omit<NewKey, "space" | "shared">;

/** The limits that a plan sets, and that an account may have of its own instead. */
export type Terms = Pick<AccountChanges, "scopes" | "rateLimit" | "quota" | "maxActiveKeys">;

export type PageQuery = { limit?: number; cursor?: string };
export type Paged<T> = T & { nextCursor?: string };

type PortalCustomer = { externalId: string; name?: string } | { accountId: string };

/** It names the customer in one of two ways. */
export type PortalRequest = PortalCustomer & Omit<PortalFields, "externalId" | "name" | "accountId">;
