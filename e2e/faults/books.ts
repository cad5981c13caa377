import { setTimeout as sleep } from "node:timers/promises";

export const QUOTA = 400;

/**
 * Customers who spend, settle and buy credits. A grant or a settlement that gets no answer is sent again, as its caller
 * would, so only a verification can be in doubt. The first customer's settlements also overrun.
 */
export function keepBooks(load, on, adminKey, customers) {
  const asService = (body) => ({ on, as: load.serviceToken, body });

  async function spend(book, key, turn) {
    const cost = 1 + (turn % 9);
    const settle = turn % 2 === 0;
    const { status, body } = await load.record("spend", null, "POST /api/verify", asService({ key, cost, settle }));
    if (status !== 200) book.doubtful.push(cost);
    if (body?.code === "quota_exceeded") book.hasRunOut = true;
    if (!body?.valid) return sleep(50);
    const trueCost = settle ? turn % (book.mayOverrun ? 2 * cost : cost + 1) : cost;
    const settlement = asService({ receipt: body.receipt, cost: trueCost });
    if (settle) await load.untilAnswered("settle", null, "POST /api/verify/settle", settlement);
    book.units += trueCost;
    book.requests++;
    await sleep(10);
  }

  /** Only after a refusal, so that the credits run out however slow the machine is. */
  async function buy(book, turn) {
    await sleep(200);
    if (!book.hasRunOut) return;
    const grant = { on, as: adminKey, body: { amount: 60, reference: `r${turn}` } };
    await load.untilAnswered("grant", null, `POST /api/admin/accounts/${book.id}/credits`, grant);
    book.granted += 60;
    book.hasRunOut = false;
  }

  return customers.map(({ id, key }, index) => {
    const book = { id, mayOverrun: index === 0, granted: 0, units: 0, requests: 0, doubtful: [] };
    load.add((turn) => buy(book, turn));
    for (const firstTurn of [0, 1]) load.add((turn) => spend(book, key, turn), firstTurn);
    return book;
  });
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
