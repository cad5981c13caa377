import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { call, newEmail, PASSWORD, stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { oneLine, ROOT, scratch, start } from "../support/programs";
import { startInstance } from "../support/stack";

const utf16 = (text) => Buffer.from(text, "utf16le");

function folderWith(bytes) {
  const cwd = scratch();
  writeFileSync(join(cwd, ".env"), bytes);
  return cwd;
}

function doctorWith(bytes) {
  const command = [join(ROOT, "bin/keyward.mjs"), "doctor"];
  return start(process.execPath, command, { cwd: folderWith(bytes), env: stack.joinEnv }).exited;
}

test("a .env is read whole, however an editor or a shell marked its encoding", async () => {
  const text = "APP_URL=https://café.example\r\nTRUSTED_PROXIES=10.1.2.3\r\n";
  for (const [name, bytes] of Object.entries({
    "UTF-8 with a BOM": `\ufeff${text}`,
    "two such files joined": `\ufeff# Ours\n\ufeff${text}`,
    "UTF-16": utf16(`\ufeff${text}`),
    "UTF-16 with no BOM": utf16(text),
    "big-endian UTF-16": utf16(`\ufeff${text}`).swap16(),
    "a comment in Latin-1": Buffer.concat([Buffer.from("# café\n", "latin1"), Buffer.from(text)]),
  }))
    expect((await doctorWith(bytes)).stdout, name).toMatch(
      /origin is https:\/\/xn--caf-dma\.example.*from 10\.1\.2\.3/s,
    );
});

test("a .env that would lose a setting stops the command, and says why without showing a value", async () => {
  for (const [bytes, cause] of [
    // What `>>` in Windows PowerShell does to a UTF-8 file.
    [Buffer.concat([Buffer.from("PORT=3000\n"), utf16("SIGN_UP=hunter2\r\n")]), "Save it as UTF-8"],
    [Buffer.from("APP_NAME=hunter2é", "latin1"), "APP_NAME.*Save it as UTF-8"],
    ["SIGN_UP: hunter2\n", "line 1.*SIGN_UP=value"],
    ['APP_NAME="hunter2\nSIGN_UP=closed\nKEY_SCOPES="a"\n', "line 2.*SIGN_UP.*quote"],
  ]) {
    const refusal = await doctorWith(bytes);
    expect(refusal).toMatchObject(oneLine(`\\.env.*${cause}`));
    expect(refusal.stderr).not.toContain("hunter2");
  }
});

test("a .env that loses nothing stops nothing: a folder, or a bad line for what the environment gives", async () => {
  const withFolder = scratch();
  mkdirSync(join(withFolder, ".env"));
  for (const cwd of [withFolder, folderWith("SIGN_UP: closed\n")]) {
    const command = [join(ROOT, "bin/keyward.mjs"), "--version"];
    expect((await start(process.execPath, command, { cwd, env: { SIGN_UP: "closed" } }).exited).code).toBe(0);
  }
});

for (const plainNext of [false, true])
  test(`sign-up is closed by a .env in UTF-16${plainNext ? ", under plain Next" : ""}`, async () => {
    const cwd = folderWith(utf16("\ufeffSIGN_UP=closed\r\n"));
    await using instance = await startInstance(stack.joinEnv, { plainNext, cwd });
    const body = { email: newEmail(), password: PASSWORD };
    expect((await call("POST /api/signup", { body, on: instance.url })).body.code).toBe("sign_up_closed");
  });
