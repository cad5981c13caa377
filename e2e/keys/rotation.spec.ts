import { call, inDays, inParallel, ok, status, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { POLICY } from "./policy";

test("rotation keeps the name, the policy and the remaining quota, which both keys share during the grace", async ({
  user,
}) => {
  const old = await user.createKey({ ...POLICY, name: "Billing" });
  const use = async (key, cost) => (await verify(key, { ip: "::1", cost })).quota.remaining;
  await use(old.key, 4);
  const rotated = await call(`POST /api/keys/${old.id}/rotate`, { as: user.key });
  expect(rotated).toMatchObject({ status: 201, body: { name: "Billing" } });
  expect([await use(rotated.body.key, 1), await use(old.key, 1)]).toEqual([5, 4]);
  const [fresh, ending] = await user.listKeys();
  expect(fresh).toMatchObject(POLICY);
  expect(Date.parse(ending.expiresAt) - Date.parse(fresh.createdAt)).toBeCloseTo(86_400_000, -1);
  expect(await status(`PATCH /api/keys/${old.id}`, { as: user.key, body: { expiresAt: null } })).toBe(409);
});

test("the grace is 0 to 7 days and never passes the key's own expiry", async ({ user }) => {
  const expiresAt = inDays(0.1);
  const old = await user.createKey({ expiresAt });
  const rotate = (id, graceSeconds) => call(`POST /api/keys/${id}/rotate`, { as: user.key, body: { graceSeconds } });
  for (const bad of [-1, 604_801, 1.5]) expect((await rotate(old.id, bad)).status).toBe(400);
  const { body: second } = await rotate(old.id, 604_800);
  expect((await verify(old.key)).expiresAt).toBe(expiresAt);
  await rotate(second.id, 0);
  expect((await verify(second.key)).code).toBe("expired");
});

test("rotation works at the cap and cannot pile up working keys", async ({ user }) => {
  const [first] = await inParallel(9, () => user.createKey());
  const racing = await inParallel(6, (on) => call(`POST /api/keys/${first.id}/rotate`, { as: user.key, on }));
  expect(tally(racing.map((answer) => answer.status))).toEqual({ 201: 1, 409: 5 });
  let latest = racing.find((answer) => answer.status === 201).body;
  for (let round = 0; round < 3; round++) latest = await ok(`POST /api/keys/${latest.id}/rotate`, { as: user.key });
  expect((await ok("GET /api/keys?status=active", { as: user.key })).keys).toHaveLength(11);
  await ok(`DELETE /api/keys/${latest.id}`, { as: user.key });
  expect(await status("POST /api/keys", { as: user.key })).toBe(409);
});
