import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { parseSiweMessage } from "viem/siwe";
import { call, cookieFrom, inParallel, ok, stack, status, tally } from "../support/api";
import { copyKey, expect, test } from "../support/fixtures";
import { beginLogin } from "../support/main-flow";
import { dumpDatabase } from "../support/stack";

const newWallet = () => privateKeyToAccount(generatePrivateKey());
const failure = (code) => ({ status: 401, body: { ok: false, error: { code } } });

async function signed(wallet, { address = wallet.address, alter = (text) => text } = {}) {
  const message = alter((await ok("POST /auth/nonce", { body: { address } })).message);
  return { body: { address, message, signature: await wallet.signMessage({ message }) } };
}

test("a signature signs in once, and an address is one account in any letter case", async ({ sql }) => {
  const wallet = newWallet();
  const request = await signed(wallet);
  expect(parseSiweMessage(request.body.message)).toMatchObject({
    domain: new URL(stack.url).host,
    uri: stack.url,
    address: wallet.address,
  });
  const answer = await call("POST /auth/verify", request);
  expect(answer.headers["set-cookie"][0]).toMatch(
    /^af_session=[\w-]{43}; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/,
  );
  expect((await dumpDatabase(sql)).includes(cookieFrom(answer).split("=")[1])).toBe(false);
  expect(await call("POST /auth/verify", request)).toMatchObject(failure("nonce_used"));
  expect(await ok("POST /auth/verify", await signed(wallet, { address: wallet.address.toLowerCase() }))).toEqual(
    answer.body,
  );
  expect((await ok("GET /me", { cookie: cookieFrom(answer) })).id).toBe(answer.body.user.id);
});

test("of two racing verifies one wins", async () => {
  const request = await signed(newWallet());
  expect(tally(await inParallel(6, (on) => status("POST /auth/verify", { ...request, on })))).toEqual({
    200: 1,
    401: 5,
  });
});

test("another domain, an altered message, another signer and an old nonce all fail", async ({ sql }) => {
  const wallet = newWallet();
  const good = await signed(wallet);
  const bad = [
    await signed(wallet, { alter: (text) => text.replaceAll("localhost", "other.example") }),
    await signed(wallet, { alter: (text) => text.replace("manage", "give away") }),
    await signed(newWallet(), { address: wallet.address }),
    { body: { ...good.body, signature: "0x00" } },
  ];
  const thief = newWallet();
  bad.push({
    body: { ...good.body, address: thief.address, signature: await thief.signMessage({ message: good.body.message }) },
  });
  for (const request of bad)
    expect(await call("POST /auth/verify", request)).toMatchObject(failure("signature_invalid"));
  expect(await status("POST /auth/verify", { ...good, headers: { origin: "https://other.example" } })).toBe(403);
  await sql`update keyward.wallet_nonces set expires_at = now() - interval '1 second' where expires_at = ${parseSiweMessage(good.body.message).expirationTime}`;
  expect(await call("POST /auth/verify", good)).toMatchObject(failure("nonce_expired"));
});

test("the cookie rotates under parallel requests, the old one then ends, and logout ends the session", async ({
  sql,
}) => {
  const signedIn = await call("POST /auth/verify", await signed(newWallet()));
  const old = cookieFrom(signedIn);
  const answers = await inParallel(12, (on, index) =>
    call(index < 4 ? "GET /dashboard/keys" : "GET /api/me", { cookie: old, on }),
  );
  const cookie = cookieFrom(answers[0]);
  expect(cookie).not.toBe(old);
  expect(answers.map((answer) => [answer.status, cookieFrom(answer)])).toEqual(Array(12).fill([200, cookie]));
  const passMinute = () =>
    sql`update keyward.wallet_sessions set seen_at = seen_at - interval '61 seconds' where account_id = ${signedIn.body.user.id}`;
  await passMinute();
  expect(cookieFrom(await call("GET /api/me", { cookie: old })), "a lost response is made up for").toBe(cookie);
  expect(await status("GET /api/me", { cookie })).toBe(200);
  await passMinute();
  expect(await status("GET /api/me", { cookie: old })).toBe(401);
  const newest = cookieFrom(await call("GET /api/me", { cookie }));
  expect(await status("POST /auth/logout", { cookie: newest })).toBe(204);
  for (const ended of [cookie, newest]) expect(await status("GET /api/me", { cookie: ended })).toBe(401);
});

test("a wallet user signs in from the page, approves a CLI login and has the dashboard", async ({ page }) => {
  const wallet = newWallet();
  await page.exposeFunction("askWallet", ({ method, params }) =>
    method === "personal_sign" ? wallet.signMessage({ message: { raw: params[0] } }) : [wallet.address.toLowerCase()],
  );
  await page.addInitScript(() =>
    Object.assign(window, { ethereum: { request: (request) => window.askWallet(request) } }),
  );
  const login = await beginLogin(stack.url);
  await page.goto(login.url);
  await page.getByRole("button", { name: "Sign in with a wallet" }).click();
  await expect(page.getByText(wallet.address)).toBeVisible();
  await page.getByRole("button", { name: "Approve" }).click();
  expect((await login.run.exited).code).toBe(0);
  await page.goto("/dashboard/keys");
  await page.getByRole("button", { name: "Create key" }).click();
  await page.getByLabel("Name", { exact: true }).fill("From a wallet");
  await page.keyboard.press("Enter");
  expect((await ok("GET /api/keys", { as: await copyKey(page) })).keys).toHaveLength(2);
});
