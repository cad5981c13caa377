import type { AccountView } from "@/lib/accounts/view";
import { AUDIT_TYPES } from "@/lib/audit/types";
import { settings } from "@/lib/base/settings";

type Owner = Pick<AccountView, "kind" | "isAdmin">;

/** The events that only some accounts' logs can hold. Any other can be in every log. */
const ONLY_FOR: [types: RegExp, holds: (account: Owner) => boolean][] = [
  [/^(plan\.|webhook\.|account\.deleted)/, ({ isAdmin }) => isAdmin],
  [/^(member\.|team\.(created|renamed))/, ({ kind }) => kind === "team"],
  [/^team\.deleted/, ({ kind }) => kind !== "team" && settings().MAX_TEAMS > 0],
  [/^(password|email)\./, ({ kind }) => kind === "supabase"],
  [/^sessions\./, ({ kind }) => kind !== "team" && kind !== "service"],
  [/^(portal\.|key\.collected)/, ({ kind }) => kind !== "team"],
  [/^account\.created/, ({ kind }) => kind === "service"],
];

/** The events to offer in the filter of this account's log. The one that is chosen is always among them. */
export function eventChoices(account: Owner, chosen: string | undefined): [type: string, label: string][] {
  const canAppear = (type: string): boolean => ONLY_FOR.every(([types, holds]) => !types.test(type) || holds(account));
  return Object.entries(AUDIT_TYPES).filter(([type]) => type === chosen || canAppear(type));
}
