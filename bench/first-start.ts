// A first `npm start` in a new clone, of what is committed and of the latest release. It needs the npm registry.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { cloneAt, LATEST_RELEASE } from "../scripts/release.mjs";
import { judge, median } from "./rounds.ts";
import { freePort } from "./servers.ts";

const ROUNDS = 3;

type Start = { seconds: number; againSeconds: number; megabytes: number };

/** Seconds until it is ready, with the machine's own Node and npm. */
async function timeStart(cwd: string): Promise<number> {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|KEYWARD_|NODE$|INIT_CWD$)/.test(name));
  const folders = process.env.PATH?.split(delimiter).filter((folder) => !folder.includes("node_modules"));
  const env = { ...Object.fromEntries(inherited), PATH: folders?.join(delimiter), PORT: String(await freePort()) };
  const started = performance.now();
  const child = spawn("npm", ["start"], {
    cwd,
    env: env as unknown as NodeJS.ProcessEnv,
    stdio: ["ignore", "pipe", "ignore"],
  });
  let seconds = Number.NaN;
  child.stdout.on("data", (text) => {
    if (!String(text).includes("is ready")) return;
    seconds = (performance.now() - started) / 1000;
    child.kill("SIGINT");
  });
  await once(child, "close");
  if (Number.isNaN(seconds)) throw new Error(`npm start failed in ${cwd}`);
  return seconds;
}

async function startAfresh(commit: string): Promise<Start> {
  const folder = mkdtempSync(join(tmpdir(), "keyward-bench-"));
  cloneAt(commit, folder);
  const seconds = await timeStart(folder);
  const againSeconds = await timeStart(folder);
  const megabytes = (Number.parseInt(String(execFileSync("du", ["-sk", folder])), 10) * 1024) / 1e6;
  rmSync(folder, { recursive: true });
  return { seconds, againSeconds, megabytes };
}

export async function firstStart(): Promise<void> {
  const starts: Record<"keyward" | "released", Start[]> = { keyward: [], released: [] };
  for (let round = 0; round < ROUNDS; round++) {
    starts.keyward.push(await startAfresh("HEAD"));
    starts.released.push(await startAfresh(LATEST_RELEASE.commit));
  }
  const of = (runs: Start[], field: keyof Start): number => median(runs.map((run) => run[field]));
  console.log("\nThe first npm start");
  for (const [name, runs] of Object.entries(starts))
    console.log(
      `  ${name.padEnd(9)}${runs.map((run) => run.seconds.toFixed(0)).join(", ")} s, ${of(runs, "megabytes").toFixed(0)} MB; the next in ${of(runs, "againSeconds").toFixed(1)} s`,
    );
  judge(
    `time against ${LATEST_RELEASE.version}`,
    of(starts.keyward, "seconds") / of(starts.released, "seconds"),
    "at most",
    1.1,
  );
  judge(
    `size against ${LATEST_RELEASE.version}`,
    of(starts.keyward, "megabytes") / of(starts.released, "megabytes"),
    "at most",
    1.1,
  );
}
