import { randomUUID } from "node:crypto";
import { callAction } from "../support/actions";
import { newEmail, PASSWORD, sessionCookie } from "../support/api";
import { expect, test } from "../support/fixtures";
import {
  api,
  foreignInvitation,
  fuzz,
  hookFields,
  LIMITS,
  newAccount,
  newDelivery,
  newInvitation,
  newKey,
  newLogin,
  newPlan,
  POLICY,
  site,
  startSiteForEachTest,
  teamIds,
} from "./fuzzed-site";

startSiteForEachTest();

test("no server action answers generated input with an internal error, or repeats a secret", async () => {
  test.slow();
  const { on, own, admin, bystander, secret } = site;
  const cookie = await sessionCookie(admin, own.joinEnv);
  const account = await newAccount();
  const { id: hook } = await api("POST /api/admin/webhooks", hookFields());
  const team = await teamIds("{accountId}");
  const members = `/teams/${team.id}/members`;
  const theirKey = () => newKey(`/api/admin/accounts/${account}`);
  const teamKey = () => newKey(`/api/teams/${team.id}`);
  const ARGUMENTS = {
    "/dashboard/keys createApiKey": () => ["a", POLICY],
    "/dashboard/keys listApiKeys": () => [{ status: "active", search: "a", offset: 0, limit: 5 }],
    "/dashboard/keys updateApiKey": async () => [await newKey(), { name: "b" }],
    "/dashboard/keys rotateApiKey": async () => [await newKey(), 0],
    "/dashboard/keys revokeApiKey": async () => [await newKey()],
    "/dashboard/keys dismissLeakNotice": () => [[admin.keyId]],
    "/admin/accounts createAccountAction": () => [{ name: "a" }],
    [`/admin/accounts/${account} updateAccountAction`]: async () => [await newAccount(), { maxActiveKeys: 5 }],
    [`/admin/accounts/${account} createKeyAction`]: () => [account, "a", {}],
    [`/admin/accounts/${account} updateKeyAction`]: async () => [account, await theirKey(), {}],
    [`/admin/accounts/${account} rotateKeyAction`]: async () => [account, await theirKey(), 0],
    [`/admin/accounts/${account} revokeKeyAction`]: async () => [account, await theirKey()],
    "/admin/webhooks createWebhookAction": () => [hookFields()],
    "/admin/webhooks deleteWebhookAction": async () => [(await api("POST /api/admin/webhooks", hookFields())).id],
    [`/admin/webhooks/${hook} updateWebhookAction`]: () => [hook, { ...hookFields(), paused: false }],
    [`/admin/webhooks/${hook} testWebhookAction`]: () => [hook],
    [`/admin/accounts/${account} grantCreditsAction`]: () => [account, { amount: 5, reference: randomUUID() }],
    "/admin/accounts findKeyAction": () => [admin.key],
    "/admin/accounts keyOwnerAction": () => [admin.key],
    "/dashboard/keys keyIdAction": () => [admin.key],
    "/dashboard/try tokenAction": () => [admin.keyId],
    "/dashboard/try tryAction ?": () => [admin.keyId, { method: "GET", path: "/", body: "a" }],
    "/admin/plans savePlanAction": async () => [await newPlan(), { name: "a", ...LIMITS }, false],
    "/admin/plans isDefaultPlanAction": () => ["spare"],
    [`/admin/accounts/${account} accountAction`]: () => [account],
    [`/admin/accounts/${account} accountLossesAction`]: () => [account],
    [`/admin/accounts/${account} deleteServiceAccountAction`]: async () => [await newAccount()],
    [`${members} teamLossesAction`]: () => [team.id],
    "/dashboard/keys lastUseAction": () => [admin.id, admin.keyId],
    "/admin/plans deletePlanAction": async () => [await newPlan()],
    "/admin/webhooks resendAction": async () => Object.values(await newDelivery()),
    "/dashboard/keys createTeamAction": () => ["a"],
    [`${members} renameTeamAction`]: () => [team.id, "b"],
    [`${members} deleteTeamAction`]: async () => [(await teamIds("")).id],
    [`${members} inviteAction`]: () => [team.id, { email: newEmail(), role: "member" }],
    [`${members} withdrawAction`]: async () => [team.id, (await newInvitation(team.id, admin.id)).id],
    [`${members} setRoleAction`]: () => [team.id, bystander.id, "admin"],
    [`${members} keysAtStakeAction`]: () => [team.id, bystander.id],
    [`${members} removeMemberAction`]: async () => Object.values(await teamIds("{accountId}")),
    [`/teams/${team.id}/keys createTeamKey`]: () => [team.id, "a", { shared: true }],
    [`/teams/${team.id}/keys updateTeamKey`]: async () => [team.id, await teamKey(), { name: "b" }],
    [`/teams/${team.id}/keys rotateTeamKey`]: async () => [team.id, await teamKey(), 0],
    [`/teams/${team.id}/keys revokeTeamKey`]: async () => [team.id, await teamKey()],
    [`/teams/${team.id}/keys dismissTeamLeaks`]: async () => [team.id, [await teamKey()]],
    [`/admin/accounts/${team.id} appointAction`]: () => [team.id, bystander.email],
    "/invite acceptAction": async () => [await foreignInvitation()],
    "/dashboard/account changePasswordAction ?": () => [{ currentPassword: "wrong", password: PASSWORD }],
    "/dashboard/account changeEmailAction ?": () => [{ currentPassword: "wrong", email: newEmail() }],
    "/dashboard/account deleteAccountAction ?": () => [{ currentPassword: "wrong" }],
    "/auth/cli decideLoginAction": async () => [await newLogin(), true],
    "/leaked reportLeakAction": () => [["unknown"]],
    "/signup signUpAction": () => [newEmail(), PASSWORD, "/"],
    "/login signInAction": () => [admin.email, PASSWORD],
    "/login secondFactorAction": () => [{ factorId: randomUUID(), code: "123456" }],
    "/forgot-password forgotPasswordAction": () => ["/", newEmail()],
    "/login resendConfirmationAction": () => ["/", newEmail()],
    // These need a mail or a browser to succeed, so they go as far as looking up what they are given.
    "/reset-password resetPasswordAction ?": () => ["unknown", PASSWORD, { factorId: randomUUID(), code: "123456" }],
    "/confirm-email confirmWithPasswordAction ?": () => ["unknown", PASSWORD],
    "/confirm-email confirmSignUpAction ?": () => ["unknown"],
    "/new-email confirmEmailChangeAction ?": () => ["unknown"],
    "/login startProviderAction ?": () => ["/", "github"],
    "/dashboard/apps disconnectAction ?": () => ["unknown"],
    "/oauth/consent/unknown allowAction ?": () => ["unknown", admin.keyId],
    "/oauth/consent/unknown denyAction ?": () => ["unknown"],
  };
  for (const [action, makeGood] of Object.entries(ARGUMENTS)) {
    const [page, name, fails] = action.split(" ");
    const send = async (args) => {
      const result = await callAction(page, name, args, { cookie, headers: { origin: on }, on });
      expect(String(result.error).includes(secret), `${name} echoed a key`).toBe(false);
      return result;
    };
    await fuzz(makeGood, send, (result) => expect(result.success, `${name}: ${result.error}`).toBe(!fails));
  }
});
