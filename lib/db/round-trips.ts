// Fewer waits for the database. Each round trip counts when it is far away, and most of all while a lock is held.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Sql, TransactionSql } from "postgres";

/** Such a value is sent as its text, whatever type Postgres gives the parameter. */
function isPlain(value: unknown): boolean {
  return value === null || ["string", "number", "boolean"].includes(typeof value);
}

/**
 * Wraps a connection for Drizzle so that a statement takes one round trip. The driver would take two, because it first
 * asks for the types of the parameters, which it needs only to encode arrays and objects. It has no option to skip that,
 * so the query's `describeFirst` flag is pinned to false. If a later version renames the flag, statements take two again.
 */
export function withoutTypeLookups<Client extends Sql | TransactionSql>(client: Client): Client {
  const unsafe: Sql["unsafe"] = (text, values = [], options = {}) => {
    const query = client.unsafe(text, values, options);
    if (values.every(isPlain)) Object.defineProperty(query, "describeFirst", { get: () => false, set: () => {} });
    return query as never;
  };
  const begin = (work: (tx: TransactionSql) => unknown): Promise<unknown> =>
    (client as Sql).begin((tx) => work(withoutTypeLookups(tx)));
  return { ...client, unsafe, begin };
}

type Step = () => PromiseLike<unknown>;
type Results<Steps extends Step[]> = { [Index in keyof Steps]: Awaited<ReturnType<Steps[Index]>> };

/**
 * Starts each step without waiting for the answer to the one before, so that they share a round trip. Postgres runs
 * them in order. Every step but the last must send one statement at most, and wait for nothing before that.
 *
 * Use it only inside a transaction: there a statement that fails makes the later ones fail too, and a pooler keeps
 * them on one connection. It throws the error of the first step that failed, once all have ended.
 */
export async function pipeline<Steps extends Step[]>(...steps: Steps): Promise<Results<Steps>> {
  const outcomes = [];
  for (const step of steps) {
    // By the next turn of the event loop, the previous step has handed its statement to the driver.
    if (outcomes.length > 0) await nextTurn();
    outcomes.push(Promise.allSettled([Promise.try(step)]));
  }
  const results = (await Promise.all(outcomes)).map(([outcome]) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
  return results as Results<Steps>;
}
