import { delimiter, join } from "node:path";
import { expect } from "@playwright/test";
import { needsCommit } from "../support/needs";
import { ROOT, scratch, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

/** What npm, Keyward's tests and Playwright set for this run. A newcomer has none of it. */
const OF_THIS_RUN = /^(npm_|KEYWARD_|TEST_|PW_|NODE$|INIT_CWD$)/;

const inherited = Object.entries(process.env).filter(([name]) => !OF_THIS_RUN.test(name));

/** The environment of someone at this machine, with its own Node and npm. */
const machine = {
  ...Object.fromEntries(inherited),
  KEYWARD_POSTGRES_BIN: undefined,
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};

/** The start of a command that runs the rest with Node 22 from conda-forge, and npm 12. */
export async function installNpm12() {
  const prefix = join(scratch(), "node");
  await must(
    ROOT,
    "micromamba",
    "create",
    "-qy",
    "-p",
    prefix,
    "--override-channels",
    "-c",
    "conda-forge",
    "nodejs=22",
  );
  const withIt = ["env", `PATH=${join(prefix, "bin")}${delimiter}${machine.PATH}`];
  await must(ROOT, ...withIt, "npm", "install", "--global", "--prefix", prefix, "npm@12");
  expect(await must(ROOT, ...withIt, "npm", "--version")).toMatch(/^12\./);
  return withIt;
}

export function attempt(cwd, program, ...args) {
  return start(program, args, { cwd, env: machine }).exited;
}

export async function must(cwd, program, ...args) {
  const { code, stdout, stderr } = await attempt(cwd, program, ...args);
  expect(code, stderr + stdout).toBe(0);
  return stdout;
}

export async function serve(cwd, program, ...args) {
  const PORT = await sparePort();
  const started = Date.now();
  const run = start(program, args, { cwd, env: { ...machine, PORT } });
  await waitFor(run, () => run.stdout.includes("is ready"), 600_000);
  console.log(`${program} ${args.join(" ")}: ready in ${(Date.now() - started) / 1000} s`);
  return Object.assign(run, { url: `http://localhost:${PORT}` });
}

export async function clone() {
  needsCommit("HEAD");
  const cwd = scratch();
  await must(cwd, "git", "clone", "--quiet", ROOT, ".");
  return cwd;
}
