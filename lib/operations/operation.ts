// What every operation declares. The handler, the OpenAPI document, the reference page, the SDK's types and the
// permission tests are all made from it. CONTRIBUTING.md shows how to add one.
import { z } from "zod";
import type { ApiError, ErrorCode } from "@/lib/base/errors";
import type { RouteHandler } from "@/lib/http/route";
import type { Power } from "@/lib/policy/roles";
import type { AdminScope } from "@/lib/policy/scopes";

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

/** A method and a path, such as `DELETE /api/keys/{keyId}`. */
export type Route = `${Method} /${string}`;

/** Where the paths of one team, and of one account as an admin sees it, begin. */
export const TEAM_PATH = "/api/teams/{id}";
export const ADMIN_ACCOUNT_PATH = "/api/admin/accounts/{id}";

/** Who may call an operation that manages an account. None of these lets in a short-lived token. */
export type AccountAccess =
  /** A signed-in user, and no key. */
  | { who: "user" }
  /** The account itself: signed in, or with an unrestricted key. */
  | {
      who: "owner";
      /** Also lets in a restricted key that has this scope. */
      orScope?: "keys:read";
      /** Lets in every restricted key, because the operation decides for itself what such a key may do. */
      orAnyKey?: true;
    }
  /** A member of the team that the path names, signed in or with an unrestricted key of their own. */
  | { who: "member"; power?: Power }
  /** An admin: signed in, or with an unrestricted key. */
  | {
      who: "admin";
      /** Also lets in an admin's key that has this scope. Every GET is open to `admin:read` as well. */
      orScope?: AdminScope;
    };

/** Who may call an operation that acts for no account. */
export type PublicAccess =
  | { who: "anyone" }
  /** The operator's backend, with the service token. */
  | { who: "service"; orCronSecret?: true };

/** Who may call an operation whose work is to verify a credential: any key, or with `caller` a signed-in user too. */
type VerifiedAccess = { who: "key" } | { who: "caller" };

export type Access = AccountAccess | PublicAccess | VerifiedAccess;

/** The bodies that an operation answers with, by status. Null stands for a body that is empty or not JSON. */
export type Answers = Record<number, z.ZodType | null>;

/** For errors that have another body than `{error, code}`. */
type ErrorFormat = { schema: z.ZodType; format(error: ApiError): unknown };

/** What an operation takes and gives. */
export type Contract<
  Query extends z.ZodObject = z.ZodObject,
  Body extends z.ZodType = z.ZodType,
  Outputs extends Answers = Answers,
> = {
  summary: string;
  query?: Query;
  body?: Body;
  /** A body that it accepts, for the reference and the permission tests. It may be left out where `{}` is accepted. */
  example?: NoInfer<z.input<Body>>;
  /** A request with no body counts as one with `{}`. */
  bodyMayBeEmpty?: true;
  /** The operation's function goes through `once`, in `lib/db/idempotency.ts`. */
  takesIdempotencyKey?: true;
  answers: Outputs;
  /** The codes that it may refuse with, besides those that follow from its access and input (`error-codes.ts`). */
  errors?: ErrorCode[];
  errorFormat?: ErrorFormat;
};

/** An operation as the OpenAPI document and the permission tests see it. */
export type Operation = Contract & { route: Route; access: Access };

/**
 * An operation with the handler that its route file exports. Most are made by `defineOperation`,
 * `defineAccountOperation` or `definePublicOperation`. One whose protocol says how its credential and its input are
 * read, such as MCP, is written as this type directly.
 */
export type ServedOperation<Params = object> = Operation & { handler: RouteHandler<Params> };

/** The names in braces: `{ keyId: string }` for `DELETE /api/keys/{keyId}`. */
export type PathParams<Path extends string> = Record<ParamNames<Path>, string>;

type ParamNames<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamNames<Rest>
  : never;

export function splitRoute(route: Route): { method: Method; path: string } {
  const [method, path = ""] = route.split(" ");
  return { method: method as Method, path };
}

export function paramNamesOf(routeOrPath: string): string[] {
  return [...routeOrPath.matchAll(/\{(\w+)\}/g)].map(([, name = ""]) => name);
}

export const successSchema = z.object({ success: z.literal(true) });

export const okSchema = z.object({ ok: z.literal(true) });

/** The `toAnswer` of an operation that has nothing to report but that it is done. */
export function succeeded(): z.output<typeof successSchema> {
  return { success: true };
}

/** One page of a list, whose items are under `name`. */
export function pageOf<Name extends string, Item extends z.ZodType>(
  name: Name,
  item: Item,
): z.ZodObject<Record<Name, z.ZodArray<Item>> & { nextCursor: z.ZodOptional<z.ZodString> }> {
  const items = { [name]: z.array(item) } as Record<Name, z.ZodArray<Item>>;
  return z.object({ ...items, nextCursor: z.string().optional() }) as never;
}
