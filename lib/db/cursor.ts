import { TransformStream, type WritableStreamDefaultWriter } from "node:stream/web";
import { type SQL, sql } from "drizzle-orm";
import { outsideRequestDeadline } from "@/lib/base/deadline";
import { ApiError } from "@/lib/base/errors";
import { inTurn } from "./account-queue";
import { type Db, transaction } from "./client";

const ROWS_PER_BATCH = 250;
const LONGEST_READ_MS = 30 * 60_000;
const LONGEST_PAUSE_MS = 60_000;

function othersRunning(): ApiError {
  return new ApiError("rate_limited", "other exports are still running; try again when they have finished", {
    "Retry-After": "10",
  });
}

async function fetchBatch<Row>(tx: Db): Promise<Row[]> {
  const result = await tx.execute(sql.raw(`fetch ${ROWS_PER_BATCH} from batches`));
  const rows = Array.from(result) as Row[];
  // The driver's finished query keeps its result alive until a full collection, which V8 puts off for 100 MB or more.
  result.length = 0;
  return rows;
}

async function writeAllBatches<Row>(tx: Db, statement: SQL, writer: WritableStreamDefaultWriter<Row[]>): Promise<void> {
  await tx.execute(sql`select set_config('idle_in_transaction_session_timeout', ${String(LONGEST_PAUSE_MS)}, true)`);
  await tx.execute(sql`declare batches no scroll cursor for ${statement}`);
  while (true) {
    const rows = await fetchBatch<Row>(tx);
    if (rows.length === 0) return;
    try {
      await writer.write(rows);
    } catch {
      // The reader has cancelled the stream.
      return;
    }
  }
}

/**
 * The rows of `statement` from one snapshot, in batches that are fetched as they are read. It holds a connection until
 * the stream ends, is cancelled or is left unread for a minute. Such reads together get a quarter of the pool at most.
 */
export function readInBatches<Row>(statement: SQL): AsyncIterable<Row[]> {
  const { readable, writable } = new TransformStream<Row[], Row[]>();
  const writer = writable.getWriter();
  let hasBegun = false;
  function read(): Promise<void> {
    hasBegun = true;
    return transaction((tx) => writeAllBatches(tx, statement, writer), LONGEST_READ_MS);
  }
  outsideRequestDeadline(() => inTurn("long reads", read))
    .then(
      () => writer.close(),
      (error) => writer.abort(hasBegun ? error : othersRunning()),
    )
    // Closing a stream that its reader has cancelled fails, and nobody is left to tell.
    .catch(() => {});
  return readable;
}
