import type { ActionResult } from "@/lib/http/action-result";
import { textOf } from "../ui/form";
import { findLonePeriods } from "./limit-fields";
import { findRounding } from "./metadata-field";

const MAX_NAME_LENGTH = 100;

/** Of a key's name the server says only "Invalid label", which programs rely on. */
function findBadName(data: FormData): string[] {
  if (!data.has("name")) return [];
  const name = textOf(data, "name").trim();
  if (name === "") return ["name: Enter a name"];
  if ([...name].length > MAX_NAME_LENGTH) return [`name: Use at most ${MAX_NAME_LENGTH} characters`];
  return /\p{Cc}/u.test(name) ? ["name: Leave out tabs and other unseen characters"] : [];
}

/** For the forms of keys, accounts and plans: a refusal of what the server would drop, change or not explain. */
export function refuseUnsavable(data: FormData): Promise<ActionResult<never>> | undefined {
  const problems = [...findRounding(data), ...findBadName(data), ...findLonePeriods(data)];
  return problems.length > 0 ? Promise.resolve({ success: false, error: problems.join("; ") }) : undefined;
}
