import { randomUUID } from "node:crypto";
import { ok, signUp } from "../support/api";
import { expect, test } from "../support/fixtures";
import { runMainFlow } from "../support/main-flow";
import { needsProgram } from "../support/needs";
import { ROOT, start, waitFor } from "../support/programs";
import { sparePort } from "../support/stack";

const BASE = process.env.KEYWARD_TEST_BASE_IMAGE;

const podman = (...args) => start("podman", args, { cwd: ROOT, env: process.env });

async function must(...args) {
  const { code, stdout, stderr } = await podman(...args).exited;
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}

test("the image serves as an ordinary user, says when it is healthy, and keeps its data on a volume of its own", async ({
  page,
}) => {
  needsProgram("podman");
  const name = `keyward-${randomUUID().slice(0, 8)}`;
  const PORT = await sparePort();
  await using parts = new AsyncDisposableStack();
  const base = BASE ? ["--build-arg", `BASE=${BASE}`] : [];
  await must("build", "--format=docker", "--network=host", "--layers=false", "-t", name, ...base, ".");
  parts.defer(async () => {
    await podman("rm", "--force", name).exited;
    await podman("rmi", name).exited;
    await podman("volume", "rm", name).exited;
  });
  console.log(`The image has ${Math.round((await must("image", "inspect", "--format={{.Size}}", name)) / 1e6)} MB`);
  const run = ["run", "--rm", "--network=host", "--env", `PORT=${PORT}`, "--volume", `${name}:/data`];
  async function serve() {
    const container = podman(...run, "--name", name, name);
    await waitFor(container, () => container.stdout.includes("is ready"));
    return container;
  }

  const first = await serve();
  const on = `http://localhost:${PORT}`;
  expect(await must("exec", name, "id", "-un")).toBe("keyward");
  await must("healthcheck", "run", name);
  await runMainFlow(page, on);
  const user = await signUp(on);
  expect(await must("exec", name, "keyward", "admin", "grant", user.email)).toContain("is now an admin");
  const findings = await must("exec", name, "keyward", "doctor");
  expect(findings).not.toContain("FAIL");
  expect(findings).toMatch(/Node: \S+ at .*Postgres build: the one in \/usr\/lib\/postgresql\/17\/bin/s);
  const programs = ["-type", "f", "(", "-name", "node", "-o", "-name", "postgres", ")", "-size", "+1M"];
  expect(await must("exec", name, "find", "/opt/keyward", ...programs), "npm's builds are gone").toBe("");
  expect((await podman(...run, name, "doctor").exited).stderr).toContain("Another container is using this volume");

  const signalPostgres = (signal) =>
    must(
      "exec",
      name,
      "sh",
      "-c",
      `grep -ls ^postgres /proc/*/comm | cut -d/ -f3 | while read pid; do kill -${signal} $pid; done`,
    );
  await signalPostgres("STOP");
  expect((await podman("healthcheck", "run", name).exited).stdout).toContain("unhealthy");
  await signalPostgres("CONT");

  await must("kill", name);
  await first.exited;
  const second = await serve();
  expect((await ok("GET /api/me", { as: user.key, on })).email).toBe(user.email);
  await must("stop", "--time=45", name);
  expect((await second.exited).code).toBe(0);
});
