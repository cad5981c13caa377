import { log } from "./log";

/** Runs the steps in turn, also those after one that fails. Then it throws the first failure, having logged the others. */
export async function runEach(steps: (() => Promise<unknown>)[]): Promise<void> {
  const failures: unknown[] = [];
  for (const step of steps) await step().catch((error) => failures.push(error));
  for (const error of failures.slice(1)) log().warn({ error }, "a background job failed");
  if (failures.length > 0) throw failures[0];
}
