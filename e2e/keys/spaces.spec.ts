import { expect, test } from "@playwright/test";
import { ok, signUp, status } from "../support/api";
import { keyward, waitFor } from "../support/programs";
import { startProject } from "../support/project";
import { startInstance } from "../support/stack";

test("the start and doctor name a space that keys have and KEY_SPACES lacks, and the mend works", async () => {
  await using project = await startProject();
  await using before = await startInstance(project.env);
  const user = await signUp(before.url);
  await user.createKey({ scopes: ["orders:read"] });
  for (const space of ["api", "data"])
    await ok("DELETE /api/keys/self", { as: (await user.createKey({ space })).key, on: before.url });
  expect(before.output()).not.toContain("KEY_SPACES");

  const env = { ...project.env, KEY_SPACES: "main:sf_live_" };
  const doctor = () => keyward(["doctor"], env).exited;
  const problem = /KEY_SPACES has no space \\?"api\\?", so its 2 keys fail/;
  await using renamed = await startInstance(env);
  await using plain = await startInstance(env, { plainNext: true });
  for (const run of [renamed, plain]) await waitFor(run, () => problem.test(run.output()), 5000);
  const { code, stdout } = await doctor();
  expect([code, stdout]).toEqual([1, expect.stringMatching(problem)]);
  expect(stdout, "a space with only revoked keys is no problem").not.toContain('"data"');
  expect(await status("GET /api/me", { as: user.key, on: renamed.url })).toBe(401);

  await project.sql.unsafe(/update keyward.*/.exec(stdout)[0].replace("NEW_NAME", "main"));
  expect(await status("GET /api/me", { as: user.key, on: renamed.url })).toBe(200);
  expect(await doctor()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/warn .*KEY_SCOPES.*orders:read \(1\)/),
  });
});
