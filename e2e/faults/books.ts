import { setTimeout as sleep } from "node:timers/promises";

export const QUOTA = 400;

/**
 * Customers who spend, settle and buy credits. A grant or a settlement that gets no answer is sent again, as its caller
 * would, so only a verification can be in doubt. The first customer's settlements also overrun.
 */
export function keepBooks({ record, isRunning, serviceToken, adminKey, customers }) {
  const books = customers.map(({ id }, index) => ({
    id,
    mayOverrun: index === 0,
    granted: 0,
    units: 0,
    requests: 0,
    doubtful: [],
  }));

  async function untilAnswered(kind, route, as, body) {
    for (let tries = 0; tries < 600; tries++) {
      const { status = 503 } = await record(kind, null, route, as, body);
      if (status < 300) return;
      await sleep(100);
    }
    throw new Error(`${route} never succeeded`);
  }

  async function spend(book, key, turn) {
    const [cost, settle] = [1 + (turn % 9), turn % 2 === 0];
    const { status, body } = await record("spend", null, "POST /api/verify", serviceToken, { key, cost, settle });
    if (status !== 200) book.doubtful.push(cost);
    if (!body?.valid) return sleep(40);
    const trueCost = settle ? turn % (book.mayOverrun ? 2 * cost : cost + 1) : cost;
    if (settle)
      await untilAnswered("settle", "POST /api/verify/settle", serviceToken, { receipt: body.receipt, cost: trueCost });
    book.units += trueCost;
    book.requests++;
  }

  async function use(book, key, worker) {
    for (let turn = worker; isRunning(); turn++) await spend(book, key, turn).then(() => sleep(10));
  }

  async function buy(book) {
    for (let turn = 0; isRunning(); turn++) {
      await untilAnswered("grant", `POST /api/admin/accounts/${book.id}/credits`, adminKey, {
        amount: 60,
        reference: `r${turn}`,
      });
      book.granted += 60;
      await sleep(600);
    }
  }

  const workers = books.flatMap((book, index) => [
    buy(book),
    ...[0, 1].map((worker) => use(book, customers[index].key, worker)),
  ]);
  return { books, workers };
}

/** Compares what a customer was told with what the server holds: `{units, requests, quotaUsed, credits, granted}`. */
export function findImbalances(book, held) {
  const doubtfulUnits = book.doubtful.reduce((sum, cost) => sum + cost, 0);
  const broken = {
    "a grant was lost or applied twice": held.granted !== book.granted,
    "units are not what quota and credits paid": held.units !== held.quotaUsed + held.granted - held.credits,
    "units were lost": held.units < book.units || held.requests < book.requests,
    "units were counted twice":
      held.units > book.units + doubtfulUnits || held.requests > book.requests + book.doubtful.length,
    "more was admitted than was covered": !book.mayOverrun && (held.credits < 0 || held.quotaUsed > QUOTA),
  };
  return Object.keys(broken).filter((rule) => broken[rule]);
}
