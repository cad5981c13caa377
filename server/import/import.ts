import { SingleBar } from "cli-progress";
import type { TransactionSql } from "postgres";
import { connect } from "@/lib/db/connection";
import { attach } from "../attach";
import { refuseOtherSchema } from "../schema-version";
import { progress } from "../terminal";
import { applyStaged, checkStaged, createStaging, type Summary, stage } from "./load";
import { collectProblems, type Problems } from "./problems";
import { type ReadOptions, readRecords } from "./records";
import { type RowOptions, rowParser } from "./row";
import type { Row } from "./row-schema";
import { openSource } from "./source";
import { openText, type TextFile } from "./text";

const ROWS_PER_STATEMENT = 500;

type Options = RowOptions & ReadOptions & { dryRun?: boolean; encoding?: string };

/** Streams the file into a temporary table, so memory does not grow with it. */
async function stageFile(
  tx: TransactionSql,
  file: TextFile,
  size: number,
  options: Options,
  problems: Problems,
): Promise<void> {
  const bar = new SingleBar({
    format: "• Reading {bar} {percentage}%",
    barCompleteChar: "█",
    barIncompleteChar: "░",
    noTTYOutput: size > 1e7,
    notTTYSchedule: 5000,
  });
  const parseRow = rowParser(options, problems);
  const rows: Row[] = [];
  bar.start(size, 0);
  try {
    for await (const record of readRecords(file, options, problems, (count) => bar.increment(count))) {
      const row = parseRow(record);
      if (problems.isFull()) return;
      if (row) rows.push(row);
      if (rows.length === ROWS_PER_STATEMENT) await stage(tx, rows.splice(0));
    }
    await stage(tx, rows);
  } finally {
    bar.stop();
  }
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function describe({ imported, accounts, known, revoked }: Summary, dryRun: boolean): string {
  const verb = dryRun ? "Dry run: would import" : "Imported";
  const sentences = [`${verb} ${counted(imported, "key")}, with ${counted(accounts, "new service account")}.`];
  if (known > revoked) sentences.push(`Already here, and left unchanged: ${counted(known - revoked, "key")}.`);
  if (revoked > 0) sentences.push(`Already here, and revoked as the file says: ${counted(revoked, "key")}.`);
  return sentences.join(" ");
}

export async function importFile(path: string, options: Options): Promise<void> {
  await using source = await openSource(path);
  const file = await openText(source, options.encoding);
  if (file.notice) progress(file.notice);
  await using _stack = await attach();
  await refuseOtherSchema();
  const client = connect();
  const problems = collectProblems();
  try {
    const summary = await client.begin(async (tx) => {
      await createStaging(tx);
      await stageFile(tx, file, source.size, options, problems);
      await checkStaged(tx, problems);
      problems.throwIfAny();
      progress("Writing to the database");
      // A dry run does all the work and undoes it, so what it reports is what a real one would.
      await tx`savepoint before_import`;
      const result = await applyStaged(tx);
      if (options.dryRun) await tx`rollback to before_import`;
      return result;
    });
    console.log(describe(summary, options.dryRun ?? false));
  } finally {
    await client.end({ timeout: 1 });
  }
}
