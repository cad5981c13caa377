import type { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import type { Caller } from "@/lib/auth/caller";
import { requireNotReadOnly } from "@/lib/auth/checks";
import { withManagement } from "@/lib/auth/management";
import { parseInput } from "@/lib/http/input";
import type { Member } from "@/lib/teams/membership";
import { actorFor, credentialOptions, requireRights } from "./access";
import { type Input, readInput, toResponse, type Work } from "./http";
import {
  type AccountAccess,
  ADMIN_ACCOUNT_PATH,
  type Answers,
  type Contract,
  type PathParams,
  type Route,
  type ServedOperation,
  splitRoute,
  TEAM_PATH,
} from "./operation";
import { requireSoundAccess } from "./sound-access";

/** What an operation's `run` is given, once the caller and the input have been checked. */
type Context<Access extends AccountAccess, Path extends string, Query, Body> = {
  /** Who acts, and on which account: `actor.accountId` is the caller's own, or the one that the path names. */
  actor: Access extends { who: "member" } ? Member : Actor;
  caller: Caller;
  params: PathParams<Path>;
  query: Query;
  body: Body;
};

/** What a server action passes on from the browser. It is checked as a request's input is. */
type ActionInput<Params> = { params?: Params; query?: unknown; body?: unknown };

export type AccountOperation<Params, Result> = ServedOperation<Params> & {
  /** Runs the operation for a server action's signed-in user, with the checks that its route makes. */
  perform(user: Caller, input?: ActionInput<Params>): Promise<Result>;
};

type Params = Record<string, string>;

/** A declaration whose types have been checked, and are no longer needed. */
type Declared = Contract & {
  route: Route;
  access: AccountAccess;
  run(context: Context<AccountAccess, never, unknown, unknown>): Promise<unknown>;
  toAnswer?(result: unknown): unknown;
};

function checkActionInput({ query, body }: Contract, given: ActionInput<Params>): Input {
  return {
    query: query && parseInput(query, given.query ?? {}, "invalid_query"),
    body: body && parseInput(body, given.body),
  };
}

function build(declared: Declared): AccountOperation<Params, unknown> {
  requireSoundAccess(declared);
  const { access, errorFormat } = declared;

  /** Every call takes these steps, in this order. */
  async function call(caller: Caller, params: Params, getInput: () => Input | Promise<Input>): Promise<unknown> {
    const actor = await actorFor(declared, caller, params.id);
    const input = await getInput();
    requireRights(access, actor);
    return declared.run({ actor, caller, params, ...input });
  }

  const handler = withManagement<Params>(
    // Next gives no `params` for a path that has none.
    async (request, { caller, params = {} }) => {
      const result = await call(caller, params, () => readInput(request, declared));
      return toResponse(request, declared, result);
    },
    { ...credentialOptions(access), formatError: errorFormat?.format },
  );

  async function perform(user: Caller, given: ActionInput<Params> = {}): Promise<unknown> {
    // A key's scopes and a token's limits are checked where a request is authenticated, which this call skips.
    if (user.via !== "session") throw new Error(`${declared.route} can only be performed for a signed-in user`);
    if (splitRoute(declared.route).method !== "GET") requireNotReadOnly(user);
    // The browser may send any JSON for an id, where a path can only hold text.
    const params = Object.entries(given.params ?? {}).map(([name, value]) => [name, String(value)]);
    return call(user, Object.fromEntries(params), () => checkActionInput(declared, given));
  }

  return { ...declared, handler, perform };
}

/** Declares an operation that manages something, for a user, a team's member or an admin. */
export function defineOperation<
  const Path extends Route,
  const Access extends AccountAccess,
  Outputs extends Answers,
  Result,
  Query extends z.ZodObject = never,
  Body extends z.ZodType = never,
>(
  declaration: { route: Path; access: Access } & Contract<Query, Body, Outputs> &
    Work<Context<Access, Path, z.output<Query>, z.output<Body>>, Result, Outputs>,
): AccountOperation<PathParams<Path>, Result> {
  return build(declaration as unknown as Declared) as AccountOperation<PathParams<Path>, Result>;
}

/** Where an account's operations are served to each who may call them. */
const MOUNTS = { owner: "/api", member: TEAM_PATH, admin: ADMIN_ACCOUNT_PATH } as const;

type Mount = keyof typeof MOUNTS;

type Mounted<Who extends Mount, Path extends Route, Result> = {
  [Name in Who]: AccountOperation<PathParams<`${(typeof MOUNTS)[Name]}${Path}`>, Result>;
};

/**
 * Declares an account's operation once, for its owner, a team's members and admins. With the route `GET /keys`, it
 * gives `.owner` at `/api/keys`, `.member` at `/api/teams/{id}/keys` and `.admin` at `/api/admin/accounts/{id}/keys`,
 * for those that `access` lists.
 */
export function defineAccountOperation<
  const Path extends Route,
  const Access extends AccountAccess & { who: Mount },
  Outputs extends Answers,
  Result,
  Query extends z.ZodObject = never,
  Body extends z.ZodType = never,
>(
  declaration: { route: Path; access: readonly Access[] } & Contract<Query, Body, Outputs> &
    Work<Context<{ who: "owner" }, Path, z.output<Query>, z.output<Body>>, Result, Outputs>,
): Mounted<Access["who"], Path, Result> {
  const { method, path } = splitRoute(declaration.route);
  const mounted = declaration.access.map((access) => {
    const route = `${method} ${MOUNTS[access.who]}${path}`;
    return [access.who, build({ ...declaration, route, access } as unknown as Declared)];
  });
  return Object.fromEntries(mounted);
}
