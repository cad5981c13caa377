// Makes the SDK's methods from the server's routes. `generated/routes.ts` says what each route takes and gives, so a
// method only names its route, and one that the server does not have fails to compile.
//
// The functions that list methods have no return type, unlike all others: it would say each method a second time.
import { KeywardError } from "./error.js";
import { INPUTS, type Routes, type TeamRoutes } from "./generated/routes.js";
import type { Call, Send } from "./request.js";

/** A method and a path, such as `GET /api/admin/accounts/{id}`. */
type Route = keyof Routes;

/** Gives the function that calls a route. */
export type MethodFor = <Name extends Route>(route: Name) => Routes[Name];

type UntypedMethod = (...args: unknown[]) => Promise<unknown>;

/** Every id is shorter than this, and every key that Keyward issues is longer. */
const MAX_ID_LENGTH = 40;

/** An empty id, or one of dots, would turn the path into another route's. A whole key in a path would end up in logs. */
function requireId(id: string): string {
  if (/^\.*$/.test(id)) throw new KeywardError("bad_id", "an id is missing");
  if (id?.length > MAX_ID_LENGTH)
    throw new KeywardError("bad_id", "this is too long for an id; apiKeys.find gives the id of a whole key");
  return id;
}

/** Takes the arguments in order: first the path's parameters, and then the route's inputs. Any more are ignored. */
async function callRoute(send: Send, route: Route, args: unknown[]): Promise<unknown> {
  const [httpMethod = "", template = ""] = route.split(" ");
  const path = template.replace(/\{\w+\}/g, () => encodeURIComponent(requireId(args.shift() as string)));
  const call: Call = {};
  for (const input of INPUTS[route] ?? []) {
    const value = args.shift() as object | undefined;
    if (input === "optionalBody") call.body = value === undefined ? {} : value;
    else call[input] = value;
  }
  return send(httpMethod, path, call);
}

export function methodsOver(send: Send): MethodFor {
  function method(route: Route): UntypedMethod {
    return (...args) => callRoute(send, route, args);
  }
  return method as MethodFor;
}

/** Gives methods whose route's `{id}` is filled in already. It throws at once if that is no id. */
function withId(method: MethodFor, id: string): (route: Route) => UntypedMethod {
  requireId(id);
  return (route) => (method(route) as UntypedMethod).bind(undefined, id);
}

type TeamMethodFor = <Name extends keyof TeamRoutes>(route: Name) => TeamRoutes[Name];

/** Gives the methods of one team, which then need no team's id. */
export function forTeam(method: MethodFor, teamId: string): TeamMethodFor {
  return withId(method, teamId) as TeamMethodFor;
}

/** Where the routes of one team, and of one account as an admin sees it, begin. */
type AccountPath = "/api/teams/{id}" | "/api/admin/accounts/{id}";

/** The routes under a path, with `/api` in that path's place. */
type RoutesUnder<Path extends string, Name = Route> = Name extends `${infer HttpMethod} ${Path}/${infer Rest}`
  ? `${HttpMethod} /api/${Rest}`
  : never;

/** The routes that are served for the caller's own account, for a team and for admins alike. */
type AccountRoute = Route & RoutesUnder<"/api/teams/{id}"> & RoutesUnder<"/api/admin/accounts/{id}">;

export type AccountMethodFor = <Name extends AccountRoute>(route: Name) => Routes[Name];

/** Gives methods that act on another account: for `GET /api/keys`, one that calls `GET /api/teams/{id}/keys`, say. */
export function forAccount(method: MethodFor, path: AccountPath, id: string): AccountMethodFor {
  const methodWithId = withId(method, id);
  return (route) => methodWithId(route.replace("/api", path) as Route) as never;
}
