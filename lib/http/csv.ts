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

/** A file begins with its `header`, and with a BOM that makes Excel read it as UTF-8. */
export function csvRows(rows: unknown[][], header?: string[]): Buffer {
  return Buffer.from(header ? stringify([header, ...rows], { ...FORMAT, bom: true }) : stringify(rows, FORMAT));
}

/**
 * A CSV file that takes each batch only when the one before has been sent. The first is read before it returns, so that
 * an outage is still a 503. A later failure breaks the download off, after a last line that says why. That line opens
 * a quote and never closes it, so that the saved part is no valid CSV either.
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
        // Breaking off throws away whatever has yet to be sent.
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
