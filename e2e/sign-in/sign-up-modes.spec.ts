import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { call, newEmail, ok, PASSWORD, stack } from "../support/api";
import { copyKey, expect, fillLogin, press, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { startInstance } from "../support/stack";
import { newTeam, tokenOf } from "../support/teams";

const newWallet = () => privateKeyToAccount(generatePrivateKey());

async function byWallet(on, wallet, invitation) {
  const { address } = wallet;
  const { message } = await ok("POST /auth/nonce", { body: { address }, on });
  const body = { address, message, signature: await wallet.signMessage({ message }), invitation };
  return (await call("POST /auth/verify", { body, on })).body.error?.code ?? "in";
}

async function byPassword(on, invitation, email = newEmail()) {
  return (await call("POST /api/signup", { body: { email, password: PASSWORD, invitation }, on })).body.code ?? "in";
}

const serve = (SIGN_UP) => startInstance({ ...stack.joinEnv, APP_URL: "", WALLET_SIGN_IN: "true", SIGN_UP });

test("closed takes no new password or wallet, even by invitation, and lets known ones in", async ({ page, user }) => {
  await using server = await serve("closed");
  const on = server.url;
  const known = newWallet();
  const token = tokenOf(await (await newTeam(user)).invite(user));
  await byWallet(stack.url, known);
  expect([
    await byPassword(on),
    await byPassword(on, token),
    await byWallet(on, newWallet(), token),
    await byWallet(on, known),
  ]).toEqual(["sign_up_closed", "sign_up_closed", "sign_up_closed", "in"]);
  await page.goto(`${on}/signup`);
  await inspect(page, "sign-up-closed");
  await page.getByRole("link", { name: /Sign in with/ }).click();
  await expect(page.getByRole("heading")).toHaveText("Sign in");
  await expect(page.getByRole("link", { name: "Sign up" })).toHaveCount(0);
});

test("invited takes one person for each invitation, and only whom it names", async ({ page, user }) => {
  await using server = await serve("invited");
  const on = server.url;
  const team = await newTeam(user);
  const email = newEmail();
  const open = tokenOf(await team.invite(user));
  const named = tokenOf(await team.invite(user, "member", email));
  const forWallet = tokenOf(await team.invite(user));
  for (const refused of [
    byPassword(on),
    byPassword(on, "unknown"),
    byPassword(on, named),
    byWallet(on, newWallet(), named),
  ])
    expect(await refused).toBe("sign_up_closed");
  expect([await byPassword(on, open, user.email), await byPassword(on, open), await byPassword(on, open)]).toEqual([
    "email_taken",
    "in",
    "sign_up_closed",
  ]);
  expect([await byWallet(on, newWallet(), forWallet), await byWallet(on, newWallet(), forWallet)]).toEqual([
    "in",
    "sign_up_closed",
  ]);

  expect([await byPassword(on, forWallet), await byWallet(on, newWallet(), open)]).toEqual([
    "sign_up_closed",
    "sign_up_closed",
  ]);

  await page.goto(`${on}/invite?token=${named}`);
  await page.getByRole("link", { name: "Sign up" }).click();
  await fillLogin(page, email, "Sign up");
  await copyKey(page);
  await press(page, "Continue");
  await press(page, "Join the team");
  await page.waitForURL(`**/teams/${team.id}/keys`);
});
