import { cpus, totalmem } from "node:os";
import { CASES } from "./cases.ts";
import { ROUNDS, SECONDS } from "./rounds.ts";
import { setUp } from "./setup.ts";

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = chosen.find((name) => !(name in CASES));
if (unknown) {
  console.error(`There is no case "${unknown}". Choose from: ${Object.keys(CASES).join(", ")}.`);
  process.exit(2);
}

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
console.log(
  `Medians of ${ROUNDS} alternating rounds of up to ${SECONDS} s after a warm-up; 32 connections unless stated.`,
);

await using parts = new AsyncDisposableStack();
const setup = await setUp(parts);
for (const name of chosen) await CASES[name]?.(setup);
