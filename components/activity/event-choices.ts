import type { AccountView } from "@/lib/accounts/view";
import { AUDIT_TYPES } from "@/lib/audit/types";
import { settings } from "@/lib/base/settings";

type Owner = Pick<AccountView, "kind" | "isAdmin">;

/** The events that only some accounts' logs can hold. Any other can be in every log. */
const ONLY_FOR: { types: RegExp; appliesTo(account: Owner): boolean }[] = [
  { types: /^(plan\.|webhook\.|account\.deleted)/, appliesTo: ({ isAdmin }) => isAdmin },
  { types: /^(member\.|team\.(created|renamed))/, appliesTo: ({ kind }) => kind === "team" },
  { types: /^team\.deleted/, appliesTo: ({ kind }) => kind !== "team" && settings().MAX_TEAMS > 0 },
  { types: /^(password|email)\./, appliesTo: ({ kind }) => kind === "supabase" },
  { types: /^sessions\./, appliesTo: ({ kind }) => kind !== "team" && kind !== "service" },
  { types: /^(portal\.|key\.collected)/, appliesTo: ({ kind }) => kind !== "team" },
  { types: /^account\.created/, appliesTo: ({ kind }) => kind === "service" },
];

/** The events to offer in the filter of this account's log. The one that is chosen is always among them. */
export function eventChoices(account: Owner, chosen: string | undefined): [type: string, label: string][] {
  const canAppear = (type: string): boolean =>
    ONLY_FOR.every(({ types, appliesTo }) => !types.test(type) || appliesTo(account));
  return Object.entries(AUDIT_TYPES).filter(([type]) => type === chosen || canAppear(type));
}
