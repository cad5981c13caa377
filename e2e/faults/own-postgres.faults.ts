import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { signUp, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { needs, needsInstalledPostgres } from "../support/needs";
import { keyward, scratch } from "../support/programs";
import { postgresPid, sparePort, startStack } from "../support/stack";

const OWN = process.env.KEYWARD_POSTGRES_BIN;

const USUAL_FOLDERS = ["/usr/lib/postgresql/17/bin", "/usr/pgsql-17/bin"];

function needsPostgresThatCanBeHidden() {
  needs("Linux", process.platform === "linux");
  needsInstalledPostgres();
  const isAlwaysFound = USUAL_FOLDERS.some((folder) => existsSync(join(folder, "postgres")));
  needs("a machine whose Postgres 17 can be hidden", !isAlwaysFound);
}

const programOf = (stack) => readFileSync(`/proc/${postgresPid(stack.dataDir)}/cmdline`, "utf8").split("\0")[0];

/** A folder for PATH whose only Postgres is of this major version, and is the machine's own if that is 17. */
function pathWithPostgres(version) {
  const folder = scratch();
  chmodSync(folder, 0o755);
  for (const program of ["postgres", "initdb"])
    if (version === 17) symlinkSync(join(OWN, program), join(folder, program));
    else writeFileSync(join(folder, program), `#!/bin/sh\necho '(PostgreSQL) ${version}.1'`, { mode: 0o755 });
  return folder;
}

test("an installed Postgres 17 runs where there is one, else the one from npm, on one data folder; doctor says which", async () => {
  needsPostgresThatCanBeHidden();
  for (const versions of [
    [17, 16],
    [18, 17],
  ]) {
    const KEYWARD_DATA_DIR = join(scratch(), "data");
    let user;
    for (const version of versions) {
      const folder = pathWithPostgres(version);
      const PATH = `${folder}:/usr/bin:/bin`;
      await using stack = await startStack({ KEYWARD_DATA_DIR, KEYWARD_POSTGRES_BIN: "", PATH });
      expect(programOf(stack) === join(folder, "postgres")).toBe(version === 17);
      user ??= await signUp(stack.url);
      expect(await status("POST /api/keys", { as: user.key, on: stack.url })).toBe(201);
      // It speaks of the server's, whatever this shell would find.
      expect((await keyward(["doctor"], { KEYWARD_DATA_DIR }).exited).stdout).toContain(
        version === 17 ? `ok    Postgres build: the one in ${realpathSync(OWN)}` : "ok    Postgres build: from npm",
      );
    }
  }
});

test("a data folder whose settings the installed Postgres refuses still opens, under the one from npm", async () => {
  needsPostgresThatCanBeHidden();
  const env = { KEYWARD_DATA_DIR: join(scratch(), "data"), KEYWARD_POSTGRES_BIN: "" };
  const first = await startStack({ ...env, PATH: "/usr/bin:/bin" });
  const user = await signUp(first.url);
  await first.stop();

  // The machine's own, made to fail as a build does that lacks the folder's time zone.
  const folder = pathWithPostgres(17);
  rmSync(join(folder, "postgres"));
  writeFileSync(join(folder, "postgres"), `#!/bin/sh\nexec ${OWN}/postgres "$@" -c timezone=US/Gone`, { mode: 0o755 });
  await using stack = await startStack({ ...env, PATH: `${folder}:/usr/bin:/bin` });
  expect(await status("GET /api/me", { as: user.key, on: stack.url })).toBe(200);
  expect(stack.output()).toMatch(new RegExp(`${folder} cannot open .*US/Gone`));
});

test("a lock file that a power cut left empty is removed, but never from under a running Postgres", async () => {
  const first = await startStack();
  const user = await signUp(first.url);
  const pidFile = join(first.dataDir, "postgres/postmaster.pid");
  await first.stop();
  for (const content of ["", "\0".repeat(100)]) {
    writeFileSync(pidFile, content);
    await using stack = await startStack(first.env);
    expect(await status("GET /api/me", { as: user.key, on: stack.url })).toBe(200);
  }

  const killed = await startStack(first.env);
  const orphan = postgresPid(killed.dataDir);
  await killed.stop("SIGKILL");
  using _stop = { [Symbol.dispose]: () => process.kill(orphan, "SIGQUIT") };
  writeFileSync(pidFile, "");
  await expect(startStack(first.env)).rejects.toThrow(new RegExp(`still runs on .*${orphan}`));
  expect(existsSync(pidFile)).toBe(true);
});

test("a folder without a Postgres 17 that can be run is refused in one line, which says why", async () => {
  const PORT = await sparePort();
  const prefix = scratch();
  const bin = join(prefix, "bin");
  async function expectRefusal(KEYWARD_POSTGRES_BIN, cause) {
    expect(await keyward(["serve"], { PORT, KEYWARD_POSTGRES_BIN }).exited).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(`\nkeyward: KEYWARD_POSTGRES_BIN .*${cause}.*\n$`),
    });
  }
  const write = (program, version) =>
    writeFileSync(join(bin, program), `#!/bin/sh\necho '${program} (PostgreSQL) ${version}'`, { mode: 0o755 });
  chmodSync(prefix, 0o755);
  await expectRefusal(bin, "postgres does not exist");
  mkdirSync(bin);
  write("postgres", "17.1");
  await expectRefusal(prefix, `Did you mean ${bin}`);
  await expectRefusal(bin, "initdb does not exist");
  write("initdb", "18.1");
  await expectRefusal(bin, "initdb is version 18");
  chmodSync(join(bin, "postgres"), 0o644);
  await expectRefusal(bin, process.getuid() === 0 ? "may not be run by the user (postgres|nobody)" : "may not be run");
});
