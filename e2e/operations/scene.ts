// The people and things that an operation is tried with. Each is made when it is first asked for.
import { randomUUID } from "node:crypto";
import { paramNamesOf, splitRoute } from "../../lib/operations/operation";
import { ok, signUp } from "../support/api";

/** Runs `make` at most once for each name. */
function remembered(make) {
  const made = new Map();
  return (name) => {
    if (!made.has(name)) made.set(name, make(name));
    return made.get(name);
  };
}

/** The people of every team here, by their role. The owner is also the customer whose own keys are aimed at. */
export const TEAM_ROLES = { owner: "owner", teamAdmin: "admin", teamMember: "member" };

/** `site` is a stack, with `sql` for its database and `receiverUrl` for a local server that takes webhooks. */
export function newScene(site) {
  const { sql } = site;
  const api = (route, as, body) => ok(route, { as, body, on: site.url });
  const accountIds = [];

  /** `name` is one of `TEAM_ROLES`, `stranger` or `admin`. */
  const person = remembered(async (name) => {
    const user = await signUp(site.url);
    await sql`update keyward.accounts set max_active_keys = 1000, is_admin = ${name === "admin"} where id = ${user.id}`;
    accountIds.push(user.id);
    return user;
  });

  async function asAdmin(route, body) {
    return api(route, (await person("admin")).key, body);
  }

  /** Made in SQL, since one person may own only three teams. */
  async function newTeam(roles = TEAM_ROLES) {
    const [{ id }] = await sql`insert into keyward.accounts (kind, name) values ('team', 'Platform') returning id`;
    for (const [name, role] of Object.entries(roles)) {
      const member = await person(name);
      await sql`insert into keyward.team_members (team_id, account_id, role) values (${id}, ${member.id}, ${role})`;
    }
    accountIds.push(id);
    return id;
  }

  async function newServiceAccount() {
    const { id } = await asAdmin("POST /api/admin/accounts", { name: "Aimed at" });
    accountIds.push(id);
    return id;
  }

  /**
   * For each kind of thing that a path may name, by the word before its id, how to make one. `within` is the path so
   * far, and `maker` someone who may add to it.
   */
  const TARGETS = {
    teams: () => newTeam(),
    accounts: ({ path }) => (path.includes("/members") ? newTeam() : newServiceAccount()),
    // A member may leave, and so aims at themselves.
    members: async ({ member }) => (await person(member ?? "teamMember")).id,
    keys: async ({ within, maker }) => (await api(`POST ${within}`, maker.token)).id,
    "api-keys": async ({ within, maker }) => (await api(`POST ${within}`, maker.token, { name: "a" })).id,
    async invitations({ within }) {
      return (await api(`POST ${within}`, (await person("owner")).key, { role: "member" })).id;
    },
    plans: async () => (await asAdmin(`PUT /api/admin/plans/p-${randomUUID().slice(0, 13)}`, { name: "Pro" })).id,
    webhooks: async () =>
      (await asAdmin("POST /api/admin/webhooks", { url: site.receiverUrl, events: ["key.leaked"] })).id,
    async deliveries({ within }) {
      await asAdmin(`POST ${within.replace(/deliveries$/, "test")}`);
      return (await asAdmin(`GET ${within}`)).deliveries[0].id;
    },
    forward: async () => "space=api",
  };

  /** The operation's path, aimed at new things. `member` names who acts in a team, if they are one of its people. */
  async function aim({ route, access }, member) {
    const { path } = splitRoute(route);
    let filled = path;
    for (const name of paramNamesOf(route)) {
      const within = filled.slice(0, filled.indexOf(`/{${name}}`));
      const kind = within.split("/").at(-1);
      if (!TARGETS[kind]) throw new Error(`${route}: say in TARGETS, in scene.ts, how to make one of the ${kind}`);
      const maker = await person(access.who === "admin" ? "admin" : (member ?? "owner"));
      filled = filled.replace(`{${name}}`, await TARGETS[kind]({ path, within, maker, member }));
    }
    return filled;
  }

  async function countAuditEvents() {
    const [{ count }] =
      await sql`select count(*)::int from keyward.audit_events where account_id in ${sql(accountIds)}`;
    return count;
  }

  return { site, api, person, asAdmin, newTeam, aim, countAuditEvents };
}
