import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "@supabase/supabase-js";
import { newEmail, PASSWORD, signUpAdmin } from "../support/api";
import { startDataApi } from "../support/data-api";
import { copyKey, expect, fillLogin, press, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { beginLogin } from "../support/main-flow";
import { CLIENTS, connect, memoryProvider } from "../support/mcp-clients";
import { callbackServer, decide } from "../support/oauth";
import { keyward, ROOT, scratch, start, waitFor } from "../support/programs";
import { JWT_SECRET, startProject } from "../support/project";
import { sparePort, startInstance } from "../support/stack";

const EXAMPLE = join(ROOT, "examples/next-supabase");
const ADDED = ["lib/keyward.ts", "app/api-keys/route.ts", "app/api/orders/route.ts"];
const NEXT = join(ROOT, "node_modules/next/dist/bin/next");

/** A copy of the example, with the SDK as `npm pack` makes it. Building it checks its types too. */
async function buildExample() {
  const cwd = scratch();
  cpSync(EXAMPLE, cwd, { recursive: true });
  const sdk = join(cwd, "node_modules/keyward-client");
  mkdirSync(sdk, { recursive: true });
  const packed = execFileSync("npm", ["pack", "--silent", "--ignore-scripts", join(ROOT, "client")], {
    cwd,
    encoding: "utf8",
  });
  execFileSync("tar", ["-xf", packed.trim(), "-C", sdk, "--strip-components=1"], { cwd });
  for (const name of ["next", "react", "react-dom", "@supabase", "@types", "typescript"])
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  const built = await start(process.execPath, [NEXT, "build", "--webpack"], {
    cwd,
    env: { NEXT_TELEMETRY_DISABLED: "1" },
  }).exited;
  expect(built.code, built.stdout + built.stderr).toBe(0);
  return cwd;
}

test("a user of the example goes from its login to a key, their rows, a CLI and an MCP app, and never meets us", async ({
  page,
}) => {
  test.setTimeout(400_000);
  expect(ADDED.flatMap((file) => readFileSync(join(EXAMPLE, file), "utf8").trim().split("\n")).length).toBeLessThan(39);
  const cwd = await buildExample();
  const port = await sparePort();
  const site = `http://127.0.0.1:${port}`;
  await using project = await startProject();
  const env = {
    ...project.env,
    APP_NAME: "Pantry",
    SIGN_IN_URL: `${site}/api-keys`,
    SUPABASE_SIGNING_KEY: JWT_SECRET,
    API_URL: `${site}/api`,
    API_EXAMPLE_PATH: "/orders",
  };
  await keyward(["migrate"], env).exited;
  await using server = await startInstance(env);
  const admin = await signUpAdmin(server.url, env);
  await project.sql.unsafe(readFileSync(join(EXAMPLE, "schema.sql"), "utf8"));
  await using supabase = await startDataApi(project, "orders");
  const email = newEmail();
  const { SUPABASE_PUBLISHABLE_KEY } = env;
  const { user } = (
    await createClient(supabase.url, SUPABASE_PUBLISHABLE_KEY).auth.signUp({ email, password: PASSWORD })
  ).data;
  await project.sql`insert into public.orders (user_id, item) values (${user.id}, 'tea'), (${admin.id}, 'rice')`;
  await using app = start(process.execPath, [NEXT, "start", "-H", "127.0.0.1", "-p", String(port)], {
    cwd,
    env: {
      ...{
        SUPABASE_URL: supabase.url,
        SUPABASE_PUBLISHABLE_KEY,
        SITE_URL: site,
        KEYWARD_URL: server.url,
        NEXT_TELEMETRY_DISABLED: "1",
      },
      KEYWARD_SERVICE_TOKEN: project.serviceToken,
      KEYWARD_PORTAL_KEY: (await admin.createKey({ scopes: ["admin:portal"] })).key,
    },
  });
  await waitFor(app, () => fetch(`${site}/login`).catch(() => false));

  const shown = [];
  page.on("framenavigated", (frame) => shown.push(frame.url()));
  const neverNamed = async () =>
    expect((await page.title()) + (await page.locator("body").innerText())).not.toMatch(/keyward/i);
  await page.goto(site);
  await fillLogin(page, email, "Log in");
  await page.getByRole("link", { name: "API keys" }).click();
  await press(page, "Create key");
  await page.getByRole("dialog").getByLabel("Name").fill("Script");
  await press(page.getByRole("dialog"), "Create key");
  await copyKey(page);
  const command = await page.getByText(/^curl /).textContent();
  expect(JSON.parse((await start("sh", ["-c", command]).exited).stdout)).toMatchObject([{ item: "tea" }]);
  await press(page, "Done");
  await neverNamed();
  await inspect(page, "portal-keys");
  await press(page, "Back to the app");
  await expect(page.getByRole("heading", { name: "Your orders" })).toBeVisible();
  // The session has ended. Its row stays, to lead its cookie back to the app.
  expect(await project.sql`select expires_at > now() as live from keyward.portal_sessions`).toMatchObject([
    { live: false },
  ]);

  const login = await beginLogin(server.url);
  await page.goto(login.url);
  await neverNamed();
  await press(page, "Approve");
  expect((await login.run.exited).code).toBe(0);

  await page.context().clearCookies();
  await using callback = await callbackServer();
  const kind = CLIENTS["client 2"];
  const authProvider = memoryProvider(callback.uri);
  const url = `${server.url}/mcp`;
  const transport = new kind.Transport(new URL(url), { authProvider });
  await expect(kind.create().connect(transport)).rejects.toThrow(kind.UnauthorizedError);
  await page.goto(String(authProvider.saved.url));
  await fillLogin(page, email, "Log in");
  await page.waitForURL(/consent/);
  await neverNamed();
  await kind.finish(transport, await decide(page));
  await using client = await connect(kind, { authProvider }, url);
  expect((await client.use("whoami")).structuredContent.id).toBe(user.id);
  expect(shown.filter((address) => address.startsWith(`${server.url}/login`))).toEqual([]);
});
