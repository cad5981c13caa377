import { cookies, headers } from "next/headers";
import { notFound, redirect } from "next/navigation";
import { cache } from "react";
import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError, errorWithReason, toApiError } from "@/lib/base/errors";
import { withIdempotencyKey } from "@/lib/db/idempotency";
import type { ActionFailure, ActionResult } from "@/lib/http/action-result";
import type { CookieJar } from "@/lib/http/cookies";
import { beginExchange, type Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";
import { orNotFound } from "@/lib/http/page";
import { IDEMPOTENCY_HEADER, SHOWN_ACCOUNT_HEADER } from "@/lib/http/page-headers";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { asMember, type Member } from "@/lib/teams/membership";
import { actorOf, type Caller, toCaller } from "./caller";
import { requireNotReadOnly } from "./checks";
import { identifyCookie } from "./identify";
import { requireAdmin } from "./management";
import { returnUrlOf } from "./portal-session";

async function currentExchange(setsCookies: boolean): Promise<Exchange> {
  const jar = await cookies();
  const set: CookieJar["set"] = (...cookie) => {
    try {
      jar.set(...cookie);
    } catch {
      // A page called this action while rendering. The proxy has already sent the same cookie.
    }
  };
  return {
    ...beginExchange(await headers()),
    cookies: { getAll: () => jar.getAll(), set: setsCookies ? set : undefined },
  };
}

/** The request of the page being rendered, which cannot set cookies. */
export function pageExchange(): Promise<Exchange> {
  return currentExchange(false);
}

/** Someone who still owes a second factor is not signed in. The login page asks them for it. */
async function identifyUser(exchange: Exchange): Promise<Caller | null> {
  const identity = await identifyCookie(exchange).catch((error) => {
    if (!(error instanceof ApiError && error.code === "mfa_required")) throw error;
  });
  return identity ? toCaller(identity, exchange) : null;
}

/** The signed-in user of the page being rendered. The proxy has already renewed their cookies. */
export const currentUser: () => Promise<Caller | null> = cache(async () => identifyUser(await pageExchange()));

/** Whether the request came from a page that shows another account: `components/shell/acting-for.tsx` names it. */
function showsAnother(sent: Pick<Headers, "get">, user: Caller): boolean {
  const shown = sent.get(SHOWN_ACCOUNT_HEADER);
  return shown !== null && shown !== user.id;
}

/** The user, or a redirect: to the login page that comes back here, or to where a portal session that has ended came from. */
export async function requireUser(): Promise<Caller> {
  const user = await currentUser();
  const sent = await headers();
  const path = sent.get("x-keyward-path") ?? "/";
  // Next keeps a layout on navigation, so this page would appear under the other account's name.
  if (user && showsAnother(sent, user)) redirect(`/account-changed?next=${encodeURIComponent(path)}`);
  if (user) return user;
  // A CLI or an app that is waiting for approval would lose its request on the way.
  const back = /^\/(dashboard|teams)\b/.test(path) ? await returnUrlOf((await pageExchange()).cookies) : undefined;
  redirect(back ?? `/login?next=${encodeURIComponent(path)}`);
}

/** The user as a member of a team, or the not-found page. */
export const requireMember: (teamId: string) => Promise<Member> = cache(async (teamId) =>
  orNotFound(asMember(actorOf(await requireUser()), teamId)),
);

export async function requireAdminUser(): Promise<Caller> {
  const user = await requireUser();
  return user.isAdmin ? user : notFound();
}

async function runAction<T>(work: (exchange: Exchange) => Promise<T>, fallback?: string): Promise<ActionResult<T>> {
  const exchange = await currentExchange(true);
  try {
    const data = await work(exchange);
    return (data === undefined ? { success: true } : { success: true, data }) as ActionResult<T>;
  } catch (thrown) {
    return toFailure(toApiError(thrown, exchange.requestId), fallback);
  }
}

function toFailure({ code, message, reason, problems }: ApiError, fallback: string | undefined): ActionFailure {
  const failure: ActionFailure = { success: false, error: message, code };
  if (code === "internal") failure.error = fallback ?? "Something went wrong on our side. Try again.";
  if (code === "unavailable") failure.error = `Try again in a moment: ${message}.`;
  if (reason) failure.reason = reason;
  if (problems.length > 0) failure.problems = problems;
  return failure;
}

/** Runs a server action, and turns a thrown error into a result. `fallback` words an unexpected one. */
export function publicAction<T>(work: (exchange: Exchange) => Promise<T>, fallback?: string): Promise<ActionResult<T>> {
  return runAction((exchange) => {
    requireOwnOrigin(exchange.headers);
    return work(exchange);
  }, fallback);
}

async function requireCookie(exchange: Exchange): Promise<Caller> {
  const user = await identifyUser(exchange);
  if (!user) throw errorWithReason("unauthenticated", "Unauthorized", "signed_out");
  if (showsAnother(exchange.headers, user))
    throw new ApiError(
      "conflict",
      "This browser is now signed in to another account than this page shows. Reload the page.",
    );
  keepAliveForNotices();
  return user;
}

type UserWork<T> = (user: Caller, exchange: Exchange) => Promise<T>;

/** For a user with a session cookie who changes nothing. A page may call it, also when another site has linked to that page. */
export function readingAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return runAction((exchange) => withOneDeadline(async () => work(await requireCookie(exchange), exchange)));
}

/** As `publicAction`, for a user with a session cookie. Header credentials count for nothing here. */
export function userAction<T>(work: UserWork<T>, fallback?: string): Promise<ActionResult<T>> {
  return publicAction(
    (exchange) =>
      withOneDeadline(async () => {
        const user = await requireCookie(exchange);
        requireNotReadOnly(user);
        return withIdempotencyKey(exchange.headers.get(IDEMPOTENCY_HEADER), "page", () => work(user, exchange));
      }),
    fallback,
  );
}

/** As `userAction`, for turning a request down. That gives nothing away, so a read-only session may do it too. */
export function denyingAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return publicAction((exchange) => withOneDeadline(async () => work(await requireCookie(exchange), exchange)));
}

/** As `userAction`, for a change to how they sign in. Each step has its own deadline, since Auth may send mail. */
export function settingsAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return publicAction(async (exchange) => {
    const user = await requireCookie(exchange);
    if (user.credential === "portal") throw new ApiError("auth_refused", "Change your account where you signed in.");
    return work(user, exchange);
  });
}

export function memberAction<T>(teamId: string, work: (member: Member) => Promise<T>): Promise<ActionResult<T>> {
  return userAction(async (user) => work(await asMember(actorOf(user), teamId)));
}

export function adminAction<T>(work: (admin: Caller) => Promise<T>): Promise<ActionResult<T>> {
  return userAction((user) => {
    requireAdmin(user);
    return work(user);
  });
}
