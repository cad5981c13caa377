import { stringify } from "csv-stringify/sync";

// A spreadsheet runs a cell that starts with = + - or @ as a formula; escape_formulas puts an apostrophe first.
const FORMAT = { escape_formulas: true, quoted_string: true, record_delimiter: "windows" } as const;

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
