import { hash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { judge } from "../rounds.ts";
import { importLines, newKeys, runSql } from "../seed.ts";
import { ask, atBothSizes, millisecondsOf } from "./measure.ts";

export async function bulkEvents(): Promise<void> {
  const { large } = await atBothSizes("Webhooks after an import, by accounts", 2000, async (accounts, stack, admin) => {
    const revocation = Promise.withResolvers<void>();
    let created = 0;
    await using receiver = createServer(async (request, response) => {
      if (JSON.parse(await text(request)).type === "key.revoked") revocation.resolve();
      else created++;
      response.end();
    });
    await once(receiver.listen(0, "127.0.0.1"), "listening");
    const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`;
    await ask(stack, "POST /api/admin/webhooks", admin.key, { url, events: ["account.created", "key.revoked"] });
    const hashes = newKeys(accounts).map((key, index) => `customer-${index},${hash("sha256", key)}\n`);
    await importLines(stack, ["externalId,hash\n", hashes.join("")]);
    // The worst moment is when all of the import's events are in the queue.
    while ((await runSql(stack, "select from keyward.notices limit 1")) > 0) await sleep(50);
    const waiting = accounts - created;
    const delayMs = await millisecondsOf(() =>
      ask(stack, "DELETE /api/keys/self", admin.key).then(() => revocation.promise),
    );
    return { "events still waiting": waiting, "ms until a revocation arrives": delayMs };
  });
  judge("a revocation's delay", large["ms until a revocation arrives"] / 1000, "at most", 2, " s");
}
