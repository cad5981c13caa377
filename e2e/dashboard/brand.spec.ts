import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { callAction } from "../support/actions";
import { call, newEmail, ok, PASSWORD, sessionCookie, stack, verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { keyward, oneLine, scratch } from "../support/programs";
import { startSmtp } from "../support/smtp";
import { serveLocally, startInstance, startStack } from "../support/stack";
import { newTeam } from "../support/teams";

const APP_NAME = "Sky <b>&</b> Cast";
const LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="orange"/></svg>';
const BRAND = {
  APP_NAME,
  APP_URL: "",
  API_URL: "https://api.skycast.example/v1",
  API_EXAMPLE_PATH: "/forecast?city=Oslo&days=2",
  DOCS_URL: "https://skycast.example/docs",
  SUPPORT_URL: "mailto:help@skycast.example",
  KEY_SCOPES: "forecast:read=Read forecasts,alerts:write=Create and delete alerts",
};

for (const [shade, APP_COLOR] of Object.entries({ light: "fffbd0", dark: "#012" }))
  test(`every customer page has the operator's name alone, and is readable under a very ${shade} accent`, async ({
    page,
    user,
    operator,
  }) => {
    test.slow();
    const APP_LOGO = shade === "dark" ? join(scratch(), "logo.svg") : "";
    if (APP_LOGO) writeFileSync(APP_LOGO, LOGO);
    await using server = await startInstance({ ...stack.joinEnv, ...BRAND, APP_COLOR, APP_LOGO });
    expect(await (await fetch(`${server.url}/logo`)).text()).toContain(APP_LOGO ? LOGO : "#fffbd0");
    await operator.subscribe(user, monthly(10));
    await verify(user.key, { cost: 4 });
    const team = `/teams/${(await newTeam(user)).id}`;
    const own = ["activity", "try", "apps", "account", `keys/${user.keyId}`, "keys"].map(
      (name) => `/dashboard/${name}`,
    );
    for (const path of [
      "/login",
      "/signup",
      "/forgot-password",
      "/leaked",
      "/invite",
      "/reference",
      "/auth/cli",
      `${team}/members`,
      ...own,
    ]) {
      if (path === "/auth/cli") await signIn(page, user);
      await page.goto(server.url + path);
      await expect(page.getByRole("link", { name: APP_NAME })).toBeVisible();
      expect(await page.title()).toContain(APP_NAME);
      expect(await page.locator("body").innerText(), path).not.toMatch(/keyward/i);
      await expect(page.getByRole("link", { name: "Contact support" })).toHaveAttribute("href", BRAND.SUPPORT_URL);
      await inspect(page, `${shade}-${path.replace(/.*\/(key)_.*|.*\//, "$1")}`);
    }
    await press(page, "Create key");
    const dialog = page.getByRole("dialog");
    await dialog.getByLabel("Name").fill("Server");
    await dialog.getByText("Scopes, IP addresses and limits").click();
    await dialog.getByLabel("Only what is ticked").check();
    await expect(dialog.getByRole("group", { name: "The API" })).toContainText("Read forecasts");
    await expect(dialog).not.toContainText(/space|revoke_key/);
    await inspect(page, `dialog-${shade}`);
    await press(dialog, "Create key");
    await expect(page.getByRole("dialog")).toContainText(
      "curl 'https://api.skycast.example/v1/forecast?city=Oslo&days=2' -H",
    );
  });

test("mail is from the operator, with their name as text", async () => {
  await using smtp = await startSmtp();
  await using own = await startStack({ ...BRAND, SMTP_URL: smtp.url });
  const email = newEmail();
  await ok("POST /api/signup", { body: { email, password: PASSWORD }, on: own.url });
  await expect.poll(() => smtp.mailsTo(email)).toHaveLength(1);
  const [mail] = smtp.mailsTo(email);
  expect(mail.body).toMatch(/Sky <b>&<\/b> Cast\s+Help: help@skycast.example/);
  expect(JSON.stringify(mail)).not.toMatch(/keyward|text\/html/i);
});

test("a bad colour, logo, name or mode stops the start by name", async () => {
  const bad = {
    APP_COLOR: "red;}",
    APP_LOGO: "missing.png",
    APP_NAME: "a\nb",
    SIGN_UP: "maybe",
    API_EXAMPLE_PATH: "forecast",
  };
  for (const [name, value] of Object.entries(bad))
    expect(await keyward(["serve"], { [name]: value }).exited).toMatchObject(oneLine(`${name} must`));
});

test("Try it calls the operator's API as the picked key, under API_URL alone, and follows no redirect", async ({
  page,
  user,
}) => {
  const seen = [];
  await using api = await serveLocally(async ({ url, headers }, response, body) => {
    seen.push(url);
    if (url === "/v1/moved") return response.writeHead(302, { location: "/private" }).end();
    if (url === "/v1/endless") return void response.write("x".repeat(200_000));
    const { keyId, accountId } = await verify(headers.authorization.slice(7));
    response
      .setHeader("set-cookie", "internal=1")
      .end(JSON.stringify({ keyId, accountId, body, cookie: headers.cookie }));
  });
  await using server = await startInstance({ ...stack.joinEnv, ...BRAND, API_URL: `${api.url}/v1` });
  const team = await newTeam(user);
  const ofTeam = await team.createKey(user);
  const ofOther = await (await team.join("member")).createKey();
  await signIn(page, user);
  await page.goto(`${server.url}/dashboard/try`);
  await expect(page.getByRole("button", { name: "Send" })).toBeEnabled();
  await page.getByLabel("Key", { exact: true }).selectOption(ofTeam.id);
  await press(page, "Send");
  await expect(page.getByRole("main")).toContainText(new RegExp(`Status 200.*${ofTeam.id}.*${team.id}`, "s"));
  await expect(page.getByRole("main")).not.toContainText("cookie");

  const options = { cookie: await sessionCookie(user), on: server.url };
  const send = (path, id = user.keyId) =>
    callAction("/dashboard/try", "tryAction", [id, { method: "GET", path }], options);
  expect([(await send("/moved")).data.status, (await send("/endless")).data.isCut]).toEqual([302, true]);
  for (const path of [
    "/../private",
    "/%2e%2e/private",
    "/..%2fprivate",
    "/a/..%252f..%252fprivate",
    "/..;/private",
    "..\\private",
    "/../v1x",
  ])
    expect((await send(path)).error, path).toContain("must stay under");
  await call(`DELETE ${team.path}/keys/${ofTeam.id}`, { as: user.token });
  for (const { id } of [ofTeam, ofOther]) expect((await send("/forecast", id)).error).toContain("no longer active");
  expect(seen).toEqual(["/v1/forecast?city=Oslo&days=2", "/v1/moved", "/v1/endless"]);
});
