import { copyFileSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { needs, needsProgram } from "../support/needs";
import { ROOT, scratch, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

const UNIT = join(ROOT, "deploy/keyward.service");
const PACKAGED_NODE = join(ROOT, "node_modules/.bin/node");

/** The unit's settings, by section and name. */
function readUnit() {
  const sections = readFileSync(UNIT, "utf8").split(/^\[(\w+)\]$/m);
  const settingsOf = (name) => sections[sections.indexOf(name) + 1].matchAll(/^(\w+)=(.*)$/gm);
  const read = (name) => Object.fromEntries([...settingsOf(name)].map(([, key, value]) => [key, value]));
  return { Unit: read("Unit"), Service: read("Service") };
}

/** A folder for PATH, with a Node 24 that is not the package's. */
function installOwnNode() {
  const folder = join(realpathSync(scratch()), "bin");
  mkdirSync(folder);
  copyFileSync(PACKAGED_NODE, join(folder, "node"));
  return folder;
}

test("the unit waits for the network, pauses between tries and never gives up", async () => {
  const { Unit, Service } = readUnit();
  expect(Unit).toMatchObject({
    Wants: "network-online.target",
    After: "network-online.target",
    StartLimitIntervalSec: "0",
  });
  expect(Service).toMatchObject({ Restart: "on-failure", RestartSec: "5" });
  needsProgram("systemd-analyze");
  const { code, stdout, stderr } = await start("systemd-analyze", ["verify", UNIT]).exited;
  expect([code, (stdout + stderr).match(/.*keyward.*/g)]).toEqual([0, null]);
});

test("the unit's command and npm's scripts serve on the operator's Node 24, though an old Node comes before it", async () => {
  needs("Linux, for /proc", process.platform === "linux");
  const own = installOwnNode();
  const unitCommand = readUnit().Service.ExecStart.replaceAll("/opt/keyward", ROOT).split(" ");
  const tooOld = scratch();
  writeFileSync(join(tooOld, "node"), '#!/bin/sh\n[ "$1" = --version ] && echo v12.22.9', { mode: 0o755 });
  const unitPath = /^Environment=PATH=(.*)$/m
    .exec(readFileSync(UNIT, "utf8"))[1]
    .replace("/usr/local/bin", `${tooOld}:${own}`)
    .replace("/opt/keyward", ROOT);
  const cwd = scratch();
  symlinkSync(join(ROOT, "bin"), join(cwd, "bin"));
  for (const [[program, ...args], PATH] of [
    [unitCommand, unitPath],
    // npm puts the packages' programs first.
    [["node", "bin/keyward.mjs", "serve"], `${join(ROOT, "node_modules/.bin")}:${own}:/usr/bin:/bin`],
  ]) {
    await using run = start(program, args, { cwd, env: { ...stack.joinEnv, PORT: await sparePort(), PATH } });
    await waitFor(run, () => run.stdout.includes("is ready"));
    expect(realpathSync(`/proc/${run.child.pid}/exe`), program).toBe(join(own, "node"));
  }
});

test("doctor says which Node runs, and how to replace the package's", async () => {
  const doctor = (PATH) =>
    start(PACKAGED_NODE, [join(ROOT, "bin/keyward.mjs"), "doctor"], { env: { ...stack.joinEnv, PATH } }).exited;
  const own = installOwnNode();
  expect((await doctor(own)).stdout).toMatch(new RegExp(`ok {4}Node: 24\\.\\S+ at ${own}/node\n`));
  const old = scratch();
  writeFileSync(join(old, "node"), "#!/bin/sh\necho v22.1.0", { mode: 0o755 });
  expect((await doctor(old)).stdout).toMatch(/ok {4}Node: 24\.\S+ from npm's `node` package.*install Node 24/);
});
