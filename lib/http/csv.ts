import { type Options, stringify } from "csv-stringify/sync";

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

export function csvResponse(body: ReadableStream<Uint8Array>, filename: string): Response {
  const headers = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${filename}"`,
  };
  return new Response(body, { headers });
}
