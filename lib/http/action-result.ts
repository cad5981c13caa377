import type { ErrorReason } from "@/lib/base/errors";
import { describeProblems, type Problem } from "@/lib/base/problems";

/** The released error of an action whose caller has no session. */
export const NOT_SIGNED_IN = "Unauthorized";

export type ActionFailure = {
  success: false;
  /** The whole failure as one text. */
  error: string;
  /** `no_answer` is set by the page, for an action that may or may not have reached the server. */
  reason?: ErrorReason | "no_answer";
  /** Set if the failure is about input. A form shows these in place of `error`. */
  problems?: readonly Problem[];
};

/** What every server action returns. */
export type ActionResult<T = void> = { success: true; data: T } | ActionFailure;

/** The failure of a form that has found problems in its own fields, and sent nothing. */
export function inputFailure(problems: Problem[]): ActionFailure {
  return { success: false, error: describeProblems(problems), problems };
}
