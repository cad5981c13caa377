import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { keyward, scratch } from "./programs";
import { parseEnv, startFirstTime, startInstance } from "./stack";

/** One throwaway stack and a second instance on it, which most tests share. Each test makes its own account. */
export default async function setUp() {
  const folder = scratch();
  chmodSync(folder, 0o755);
  process.env.KEYWARD_TEST_FOLDER = folder;
  // The tests start the same programs hundreds of times.
  process.env.NODE_COMPILE_CACHE = join(folder, "compiled");
  // Lite's own switch for tests, which lowers bcrypt's cost and nothing else.
  process.env.RUN_SPEC = "1";
  const first = await startFirstTime({ WALLET_SIGN_IN: "true" });
  const joinEnv = parseEnv((await keyward(["env"], first.env).exited).stdout);
  const second = await startInstance({ ...joinEnv, APP_URL: first.url });
  process.env.KEYWARD_TEST_STACK = JSON.stringify({
    url: first.url,
    secondUrl: second.url,
    dataDir: first.dataDir,
    joinEnv,
  });
  return async () => {
    await second.stop();
    await first.stop();
    rmSync(folder, { recursive: true, force: true });
    const lines = (first.output() + second.output()).split("\n");
    const bad = lines.filter((line) => /"level":"error"|"status":500|_live_[\w-]{40}/.test(line));
    if (bad.length > 0)
      throw new Error(`The shared instances logged an error or a key:\n${bad.slice(0, 10).join("\n")}`);
  };
}
