import { judge } from "../rounds.ts";
import { memoryOf } from "../servers.ts";
import { ask, atBothSizes, largestDuring, millisecondsOf, seedQuickly } from "./measure.ts";

const NEWLINE = 10;

export async function csvExport(): Promise<void> {
  const { large } = await atBothSizes("The usage CSV, by accounts", 40_000, async (accounts, stack, admin) => {
    async function download(): Promise<number> {
      const file = await (await ask(stack, "GET /api/admin/usage?format=csv", admin.key)).bytes();
      return file.reduce((lines, byte) => lines + Number(byte === NEWLINE), 0) - 1;
    }
    // While it is empty, so that loading the route's code is not counted.
    await download();
    await seedQuickly(
      stack,
      `insert into keyward.accounts (kind, external_id, name)
        select 'service', 'cus_' || n, 'Customer ' || n from generate_series(1, ${accounts}) n;
      insert into keyward.account_totals
        select id, 'month', date_trunc('month', now() at time zone 'UTC'), 100, 1 + random() * 1e6
        from keyward.accounts where kind = 'service'`,
    );
    const memoryBefore = memoryOf(stack.pid);
    const downloading = millisecondsOf(async () => {
      if ((await download()) !== accounts) throw new Error("the export does not have a line for each account");
    });
    const [milliseconds, peakMemory, slowestHealthMs] = await Promise.all([
      downloading,
      largestDuring(downloading, () => memoryOf(stack.pid)),
      largestDuring(downloading, () => millisecondsOf(() => ask(stack, "GET /health"))),
    ]);
    return {
      seconds: milliseconds / 1000,
      "MB added to the process": peakMemory - memoryBefore,
      "ms, the slowest /health meanwhile": slowestHealthMs,
    };
  });
  judge("memory added", large["MB added to the process"], "at most", 50, " MB");
}
