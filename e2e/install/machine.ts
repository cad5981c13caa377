import { delimiter } from "node:path";
import { expect } from "@playwright/test";
import { ROOT, scratch, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|KEYWARD_|NODE$|INIT_CWD$)/.test(name));

/** The environment of someone at this machine, with its own Node and npm. */
const machine = {
  ...Object.fromEntries(inherited),
  KEYWARD_POSTGRES_BIN: undefined,
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};

export async function must(cwd, program, ...args) {
  const { code, stdout, stderr } = await start(program, args, { cwd, env: machine }).exited;
  expect(code, stderr).toBe(0);
  return stdout;
}

export async function serve(cwd, program, ...args) {
  const [PORT, started] = [await sparePort(), Date.now()];
  const run = start(program, args, { cwd, env: { ...machine, PORT } });
  await waitFor(run, () => run.stdout.includes("is ready"), 600_000);
  console.log(`${program} ${args.join(" ")}: ready in ${(Date.now() - started) / 1000} s`);
  return Object.assign(run, { url: `http://localhost:${PORT}` });
}

export async function clone() {
  const cwd = scratch();
  await must(cwd, "git", "clone", "--quiet", ROOT, ".");
  return cwd;
}
