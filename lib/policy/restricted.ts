// A restricted key may not manage keys, or it could make itself one without its limits. Every field of a key restricts
// it unless it is listed here, so a new limit cannot be forgotten.
import { getTableColumns } from "drizzle-orm";
import { keys } from "@/supabase/schema/keys";
import { isOfTeam, type Ownership } from "./roles";
import { type NewKey, newKeySchema } from "./schemas";

/** Each column of a key, and each field that the API takes for a new one. */
type KeyField = keyof typeof keys.$inferSelect | keyof NewKey;

const NOT_RESTRICTING = [
  // What the key is.
  "id",
  "serial",
  "accountId",
  "space",
  "lineageId",
  "keyPrefix",
  "keyTail",
  "lookup",
  "keyHash",
  "secretId",
  // What describes it.
  "name",
  "metadata",
  "device",
  "createdAt",
  // What has happened to it. A key that is disabled or revoked is refused outright.
  "enabled",
  "revokedAt",
  "replacedBy",
  "announcedExpiry",
  "leakedAt",
  "leakDismissed",
  // Whose it is, which `isOfTeam` judges.
  "createdBy",
  "shared",
] as const satisfies KeyField[];

type Restriction = Exclude<KeyField, (typeof NOT_RESTRICTING)[number]>;

const KEY_FIELDS = new Set([...Object.keys(getTableColumns(keys)), ...Object.keys(newKeySchema.shape)]);
const RESTRICTIONS = [...KEY_FIELDS.difference(new Set(NOT_RESTRICTING))] as Restriction[];

/**
 * A field restricts unless it is null, so one that the caller did not read restricts too. A team's key is always
 * restricted, or a member could use it to go beyond their role.
 */
export function isRestricted(key: Record<Restriction, unknown> & Ownership): boolean {
  return RESTRICTIONS.some((field) => key[field] !== null) || isOfTeam(key);
}
