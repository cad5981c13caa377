import { readFileSync } from "node:fs";
import { stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { needs } from "../support/needs";
import { startInstance } from "../support/stack";

test("keyward serve follows next.config.ts without loading the compiler, which the container leaves out", async () => {
  needs("Linux, for /proc", process.platform === "linux");
  await using instance = await startInstance(stack.joinEnv);
  const { headers } = await fetch(`${instance.url}/reference`);
  expect(headers.get("x-frame-options")).toBe("DENY");
  expect(headers.get("x-powered-by")).toBeNull();
  const loadedFiles = readFileSync(`/proc/${instance.child.pid}/maps`, "utf8").match(/\/.*/g);
  expect(loadedFiles.filter((file) => file.includes("next-swc"))).toEqual([]);
});
