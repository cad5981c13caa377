import { parseEnv } from "node:util";
import { ok, signUp, signUpAdmin, status, tally, verify } from "../support/api";
import { codeBlock } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { keyward } from "../support/programs";
import { startProject } from "../support/project";
import { serveLocally, startInstance } from "../support/stack";
import { startPgBouncer } from "./pgbouncer";

test("with the Supabase guide's settings, a busy instance and a command fit a session pooler's 15 connections", async () => {
  const { DATABASE_POOL_SIZE = "" } = parseEnv(codeBlock("docs/deploy-supabase.md", "ini", "DATABASE_URL"));
  await using project = await startProject();
  const session = { pool_mode: "session", default_pool_size: 15, max_client_conn: 15 };
  await using pooler = await startPgBouncer(project.env.DATABASE_URL, session);
  const env = { ...project.env, DATABASE_URL: pooler.url, DATABASE_POOL_SIZE };
  await using instance = await startInstance(env);
  await using receiver = await serveLocally((_request, response) => response.end());
  const on = instance.url;
  const admin = await signUpAdmin(on, env);
  await ok("POST /api/admin/webhooks", { as: admin.token, body: { url: receiver.url }, on });
  const users = await Promise.all(Array.from({ length: 16 }, () => signUp(on)));

  const statuses = await Promise.all(
    users.map(async (user) => {
      const { key } = await user.createKey({ quota: { limit: 100 } });
      await Promise.all([key, user.key].map((one) => verify(one, {}, { on, token: project.serviceToken })));
      return status("GET /api/me", { as: key, on });
    }),
  );
  expect(tally(statuses)).toEqual({ 200: 16 });
  expect(pooler.stderr).not.toContain("no more connections allowed");
  expect((await keyward(["doctor"], env).exited).stdout).toMatch(
    /ok {4}Database: .*up to 13 connections.*not prepared/,
  );
});
