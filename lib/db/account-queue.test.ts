import { expect, test, vi } from "vitest";
import { withOneDeadline } from "@/lib/base/deadline";
import { inTurn } from "./account-queue";

vi.mock("@/lib/base/settings", () => ({ settings: () => ({ DATABASE_POOL_SIZE: 1 }) }));

test("a call whose turn comes too late, on a thread too busy to run its timer, is the account's own 429", async () => {
  const stall = async () => void vi.spyOn(performance, "now").mockReturnValue(performance.now() + 4200);
  const first = inTurn("account", stall);
  const second = withOneDeadline(() => inTurn("account", async () => "ran"));
  await first;
  await expect(second).rejects.toMatchObject({ status: 429 });
});
