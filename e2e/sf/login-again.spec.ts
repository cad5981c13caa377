import { randomUUID } from "node:crypto";
import { call, ok, signUp, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { beginLogin } from "../support/main-flow";

const approve = (user, sessionToken) => call("POST /api/auth/cli/complete", { as: user.token, body: { sessionToken } });
const activeIds = async (user) =>
  (await user.listKeys()).filter(({ status }) => status === "active").map(({ id }) => id);

async function logIn(user, env) {
  const login = await beginLogin(stack.url, env);
  await using run = login.run;
  expect((await approve(user, new URL(login.url).searchParams.get("token"))).status).toBe(200);
  expect((await run.exited).code).toBe(0);
  return login.env;
}

test("at the key cap, logging in again replaces the earlier login's key", async ({ user, operator }) => {
  await operator.set(user, { maxActiveKeys: 2 });
  const env = await logIn(user);
  const [earlier] = await activeIds(user);
  await logIn(user, env);
  expect(await activeIds(user)).toEqual([expect.not.stringMatching(earlier), user.keyId]);
});

test("a login revokes no key of another account, none named by its id, and none in vain", async ({
  user,
  operator,
}) => {
  const other = await signUp();
  async function approvalOf(replaces) {
    const sessionToken = randomUUID();
    await ok("POST /api/auth/cli", { body: { sessionToken, replaces } });
    return (await approve(user, sessionToken)).status;
  }
  expect(await approvalOf(user.key)).toBe(200);
  await operator.set(user, { maxActiveKeys: 2 });
  expect([await approvalOf(other.key), await approvalOf(user.keyId)]).toEqual([409, 409]);
  await operator.set(user, { maxActiveKeys: 1 });
  expect(await approvalOf(user.key)).toBe(409);
  for (const { key } of [user, other]) expect((await verify(key)).code).toBe("valid");
});
