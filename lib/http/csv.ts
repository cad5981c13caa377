import { setTimeout as sleep } from "node:timers/promises";
import { type Options, stringify } from "csv-stringify/sync";
import { toApiError } from "@/lib/base/errors";

const TIME_TO_SEND_MS = 250;

const SIGNED_NUMBER = /^[-+]\d+(\.\d+)?$/;

// A spreadsheet runs a cell that starts with = + - or @ as a formula; escape_formulas puts an apostrophe first.
// A plain number is no formula, and may be an id that a script looks up, so it stays as it is.
const FORMAT: Options = {
  escape_formulas: true,
  quoted_string: true,
  record_delimiter: "windows",
  cast: { string: (value) => (SIGNED_NUMBER.test(value) ? { value, escape_formulas: false } : value) },
};

/**
 * Writes rows as CSV. Pass `header` for a file's first rows: they also get a BOM, so that Excel reads them as UTF-8.
 */
export function csvRows(rows: unknown[][], header?: string[]): Buffer {
  return Buffer.from(header ? stringify([header, ...rows], { ...FORMAT, bom: true }) : stringify(rows, FORMAT));
}

/**
 * Streams a CSV file, and reads each batch only when the one before has been sent. The first batch is read before this
 * returns, so that an outage can still be answered with a 503. A later failure breaks the download off, after a last
 * line that says why. That line opens a quote and never closes it, so that the saved part cannot pass for valid CSV.
 */
export async function csvStream<Item>(
  header: string[],
  source: AsyncIterable<Item[]>,
  toCells: (item: Item) => unknown[],
): Promise<ReadableStream<Uint8Array>> {
  const batches = source[Symbol.asyncIterator]();
  const first = await batches.next();
  let isCancelled = false;
  return new ReadableStream({
    start: (controller) => controller.enqueue(csvRows(first.done ? [] : first.value.map(toCells), header)),
    async pull(controller) {
      try {
        const batch = await batches.next();
        if (isCancelled) return;
        if (batch.done) controller.close();
        else controller.enqueue(csvRows(batch.value.map(toCells)));
      } catch (thrown) {
        const error = toApiError(thrown, "");
        controller.enqueue(Buffer.from(`"This file is incomplete: ${error.message}. Export it again.`));
        // Throwing discards whatever has not been sent yet, so the last line is given time to go out.
        await sleep(TIME_TO_SEND_MS);
        throw error;
      }
    },
    async cancel() {
      isCancelled = true;
      await batches.return?.();
    },
  });
}

export function csvResponse(body: ReadableStream<Uint8Array> | null, filename: string): Response {
  const headers = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${filename}"`,
  };
  return new Response(body, { headers });
}
