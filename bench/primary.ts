import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Load, runLoad } from "./load.ts";
import type { Stack } from "./servers.ts";

const MICROSECONDS_PER_TICK = 10_000;
const VERIFICATIONS = 30_000;

/** The processor time of a stack's Postgres so far: the server, its live children and those that have ended. */
function postgresMicroseconds(stack: Stack): number {
  const server = Number.parseInt(readFileSync(join(stack.folder, "postgres/postmaster.pid"), "utf8"), 10);
  const pids = [server, ...readFileSync(`/proc/${server}/task/${server}/children`, "utf8").split(" ").filter(Boolean)];
  const ticks = pids.flatMap(
    (pid) => readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11, 15) ?? [],
  );
  return ticks.reduce((sum, count) => sum + Number(count), 0) * MICROSECONDS_PER_TICK;
}

/** Prints what one verification of each kind costs Postgres, usage writes included. */
export async function printPostgresCost(stack: Stack, loads: Record<string, Omit<Load, "seconds">>): Promise<void> {
  console.log(`\nPostgres's processor time per verification, over ${VERIFICATIONS} of them`);
  if (!existsSync("/proc/self")) return console.log("  measured on Linux only");
  for (const [name, load] of Object.entries(loads)) {
    await runLoad({ ...load, seconds: 2 });
    const before = postgresMicroseconds(stack);
    await runLoad({ ...load, seconds: 120, count: VERIFICATIONS });
    console.log(`  ${name.padEnd(28)}${Math.round((postgresMicroseconds(stack) - before) / VERIFICATIONS)} µs`);
  }
}
