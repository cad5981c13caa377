import { call, ok, signUp, stack } from "./api";

export function tokenOf({ url }) {
  return new URL(url).searchParams.get("token");
}

export function accept(user, invitation, on) {
  return call("POST /api/invitations/accept", { as: user.token, body: { token: tokenOf(invitation) }, on });
}

/** A team of `owner`'s. `join` adds a user, or a new one. */
export async function newTeam(owner, { name = "Platform", on = stack.url } = {}) {
  const { id } = await ok("POST /api/teams", { as: owner.token, body: { name }, on });
  const path = `/api/teams/${id}`;
  const invite = (by, role = "member", email) =>
    ok(`POST ${path}/invitations`, { as: by.token, body: { role, email }, on });
  return {
    id,
    path,
    invite,
    createKey: (by, body = {}) => ok(`POST ${path}/keys`, { as: by.token, body, on }),
    roles: async (by) => (await ok(`GET ${path}/members`, { as: by.token, on })).members.map(({ role }) => role),
    async join(role, given) {
      const user = given ?? (await signUp(on));
      await ok("POST /api/invitations/accept", {
        as: user.token,
        body: { token: tokenOf(await invite(owner, role)) },
        on,
      });
      return user;
    },
  };
}
