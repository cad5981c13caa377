import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { call, cookieFrom, newEmail, ok, PASSWORD, sessionCookie, status } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization, callbackServer, decide, mcp } from "../support/oauth";
import { ROOT } from "../support/programs";
import { tokenOf } from "../support/teams";
import { addCookies, tokenHashOf, WITH_MAIL } from "../support/with-mail";

/** The table in SECURITY.md, as `{ event: { thing: "ends" | "stays" | "paused" } }`. */
function readPromises() {
  const table = /^\| What an account has.*?\n\n/ms.exec(readFileSync(join(ROOT, "SECURITY.md"), "utf8"))[0];
  const cellsOf = (row) => row.match(/(?<=\| ).*?(?= *\|)/g);
  const [heading, , ...rows] = table.trim().split("\n").map(cellsOf);
  const column = (index) => Object.fromEntries(rows.map((cells) => [cells[0], cells[index]]));
  return Object.fromEntries(heading.map((event, index) => [event, column(index)]).slice(2));
}

async function portalLink({ site, user, admin }) {
  const body = { accountId: user.id };
  const { url } = await ok("POST /api/admin/portal-sessions", { cookie: admin.cookie, body, on: site.on });
  return async () => cookieFrom(await call(`GET /portal?token=${tokenOf({ url })}`, { on: site.on }));
}

const newKey = async ({ site, user }) => (await ok("POST /api/keys", { cookie: user.cookie, on: site.on })).key;
const isCaller = async ({ on }, credential) => (await status("GET /api/me", { ...credential, on })) === 200;

/** Each issues its thing, and returns a function that tries to use it. Using one of the last two may end the others. */
const THINGS = {
  async "A session in another browser"({ site, user }) {
    const cookie = await sessionCookie(user, site.env);
    return () => isCaller(site, { cookie });
  },
  async "A portal link"(scene) {
    const open = await portalLink(scene);
    return async () => isCaller(scene.site, { cookie: await open() });
  },
  async "A portal session"(scene) {
    const cookie = await (await portalLink(scene))();
    return () => isCaller(scene.site, { cookie });
  },
  async "A key"(scene) {
    const as = await newKey(scene);
    return () => isCaller(scene.site, { as });
  },
  async "A short-lived token"(scene) {
    const { token } = await ok("POST /api/tokens", { as: await newKey(scene), body: {}, on: scene.site.on });
    return () => isCaller(scene.site, { as: token });
  },
  async "A connected app"({ site, user, page }) {
    const { on } = site;
    await using app = await callbackServer();
    const { client_id } = await ok("POST /oauth/register", { body: { redirect_uris: [app.uri] }, on });
    const { path, redeem } = authorization(client_id, app.uri, { resource: `${on}/mcp` });
    await addCookies(page, user, on);
    await page.goto(on + path);
    const { access_token } = (await redeem((await decide(page)).get("code"), {}, on)).body;
    return async () => (await mcp(access_token, "tools/list", {}, { on })).status === 200;
  },
  async "An approved CLI login"({ site: { on }, user }) {
    const body = { sessionToken: randomUUID() };
    await ok("POST /api/auth/cli", { body, on });
    await ok("POST /api/auth/cli/complete", { cookie: user.cookie, body, on });
    return async () =>
      (await call(`GET /api/auth/cli/poll?token=${body.sessionToken}`, { on })).body.status === "ready";
  },
  async "An invitation that it sent"({ site: { on }, user, admin }) {
    const { id } = await ok("POST /api/teams", { cookie: user.cookie, body: { name: "Platform" }, on });
    const sent = await ok(`POST /api/teams/${id}/invitations`, { cookie: user.cookie, body: { role: "member" }, on });
    const accept = { cookie: admin.cookie, body: { token: tokenOf(sent) }, on };
    return async () => (await status("POST /api/invitations/accept", accept)) === 200;
  },
  async "A link to a new email"(scene) {
    scene.emailLink = await scene.site.askForEmail(scene.user, newEmail());
    return async () => (await confirmEmail(scene)).success;
  },
  async "A reset link"(scene) {
    scene.resetLink = await scene.site.askForReset(scene.user);
    return async () => (await reset(scene)).success;
  },
};

const confirmEmail = ({ site, emailLink }) =>
  site.act("/new-email", "confirmEmailChangeAction", [tokenHashOf(emailLink)]);
const reset = ({ site, resetLink }) =>
  site.act("/reset-password", "resetPasswordAction", [tokenHashOf(resetLink), "a brand new password"]);
const onAccountPage = ({ site, user }, action, ...fields) =>
  site.act("/dashboard/account", action, fields, user.cookie);

async function suspend({ site, user, admin }, suspended) {
  await ok(`PATCH /api/admin/accounts/${user.id}`, { cookie: admin.cookie, body: { suspended }, on: site.on });
  return { success: true };
}

const EVENTS = {
  "New password": (scene) =>
    onAccountPage(scene, "changePasswordAction", { currentPassword: PASSWORD, password: "a brand new password" }),
  "Password reset": reset,
  "Sign out everywhere": (scene) => onAccountPage(scene, "signOutEverywhereAction"),
  "New email": confirmEmail,
  Suspension: (scene) => suspend(scene, true),
  Deletion: (scene) => onAccountPage(scene, "deleteAccountAction", { currentPassword: PASSWORD }),
};

async function newScene(site, page) {
  const admin = await site.newUser();
  await ok("GET /api/me", { cookie: admin.cookie, on: site.on });
  await site.sql`update keyward.accounts set is_admin = true where id = ${admin.id}`;
  return { site, page, admin, user: await site.newUser() };
}

async function outcomes(scene, event, names) {
  const tries = {};
  for (const name of names) tries[name] = await THINGS[name](scene);
  expect(await EVENTS[event](scene)).toMatchObject({ success: true });
  const found = {};
  for (const name of names) found[name] = (await tries[name]()) ? "stays" : "ends";
  if (event !== "Suspension") return found;
  await suspend(scene, false);
  for (const name of names) if (found[name] === "ends" && (await tries[name]())) found[name] = "paused";
  return found;
}

for (const [auth, test] of Object.entries(WITH_MAIL)) {
  test(`on ${auth}, everything that an account is issued works while nothing happens`, async ({ site, page }) => {
    const scene = await newScene(site, page);
    for (const [name, issue] of Object.entries(THINGS)) {
      scene.user.email = await site.emailOf(scene.user);
      expect(await (await issue(scene))(), name).toBe(true);
    }
  });

  for (const [event, promised] of Object.entries(readPromises())) {
    test(`on ${auth}, what SECURITY.md says under "${event}" holds`, async ({ site, page }) => {
      const found = await outcomes(await newScene(site, page), event, Object.keys(THINGS));
      // After a suspension both links work again, and using one ends the other.
      if (event === "Suspension")
        Object.assign(found, await outcomes(await newScene(site, page), event, ["A reset link"]));
      expect(found).toEqual(promised);
    });
  }
}
