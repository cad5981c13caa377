import { ApiError } from "@/lib/base/errors";
import { recordUse } from "@/lib/verification/count";
import type { Caller } from "./caller";

/**
 * Runs `work` for a caller who was admitted with `isCountedLater`, and counts the use of their key by how it ends. The
 * released codes have one for "not allowed", so every 403 counts as `insufficient_scope`.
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
