import type { Problem } from "@/lib/base/problems";
import { type ActionResult, inputFailure } from "@/lib/http/action-result";
import { textOf } from "../ui/form";
import { findLonePeriods } from "./limit-fields";
import { findRounding } from "./metadata-field";

const MAX_NAME_LENGTH = 100;

/** Of a key's name the server says only "Invalid label", which programs rely on. */
function findBadName(data: FormData): Problem[] {
  if (!data.has("name")) return [];
  const name = textOf(data, "name").trim();
  const path = ["name"];
  if (name === "") return [{ path, message: "Enter a name" }];
  if ([...name].length > MAX_NAME_LENGTH) return [{ path, message: `Use at most ${MAX_NAME_LENGTH} characters` }];
  return /\p{Cc}/u.test(name) ? [{ path, message: "Leave out tabs and other unseen characters" }] : [];
}

/** For the forms of keys, accounts and plans: a refusal of what the server would drop, change or not explain. */
export function refuseUnsavable(data: FormData): Promise<ActionResult<never>> | undefined {
  const problems = [...findRounding(data), ...findBadName(data), ...findLonePeriods(data)];
  return problems.length > 0 ? Promise.resolve(inputFailure(problems)) : undefined;
}
