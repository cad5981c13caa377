import { ApiError } from "@/lib/base/errors";
import { recordUse } from "@/lib/verification/count";
import type { Caller } from "./caller";

/**
 * Runs `work`, and then counts the request in the usage of the caller's key. A management route can still refuse a
 * caller whom `authenticate` has passed, so it asks that to leave the counting to this function. Every 403 is counted
 * as `insufficient_scope`, since usage has no other outcome that means "not allowed".
 */
export async function countManagement<T>(caller: Caller, work: () => T | Promise<T>): Promise<T> {
  let code = "valid";
  try {
    return await work();
  } catch (error) {
    if (error instanceof ApiError && error.status === 403) code = "insufficient_scope";
    throw error;
  } finally {
    if (caller.key) recordUse(caller.id, caller.key.id, code, caller.ip, null);
  }
}
