// Who is signed in, for pages and server actions. These take only session cookies, and spend no limits.
import { cookies, headers } from "next/headers";
import { notFound, redirect } from "next/navigation";
import { cache } from "react";
import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError, toApiError } from "@/lib/base/errors";
import { withIdempotencyKey } from "@/lib/db/idempotency";
import { type ActionFailure, type ActionResult, NOT_SIGNED_IN } from "@/lib/http/action-result";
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

async function currentExchange(maySetCookies: boolean): Promise<Exchange> {
  const jar = await cookies();
  const set: CookieJar["set"] = (...cookie) => {
    try {
      jar.set(...cookie);
    } catch {
      // Next refuses this when a page calls the action while it renders. `proxy.ts` has then already set the cookie.
    }
  };
  return {
    ...beginExchange(await headers()),
    cookies: { getAll: () => jar.getAll(), set: maySetCookies ? set : undefined },
  };
}

/** The request of the page being rendered, which cannot set cookies. */
export function pageExchange(): Promise<Exchange> {
  return currentExchange(false);
}

/**
 * Null if nobody is signed in. That includes someone who has yet to give a second factor: the login page asks for it.
 */
async function identifyUser(exchange: Exchange): Promise<Caller | null> {
  const identity = await identifyCookie(exchange).catch((error) => {
    if (!(error instanceof ApiError && error.code === "mfa_required")) throw error;
  });
  return identity ? toCaller(identity, exchange) : null;
}

/** The signed-in user of the page being rendered. `proxy.ts` has already renewed their cookies. */
export const currentUser: () => Promise<Caller | null> = cache(async () => identifyUser(await pageExchange()));

/**
 * Whether the request came from a page that was shown for another account, as after signing in again in another tab.
 * `components/shell/acting-for.tsx` sends the header.
 */
function showsAnotherAccount(sent: Pick<Headers, "get">, user: Caller): boolean {
  const shown = sent.get(SHOWN_ACCOUNT_HEADER);
  return shown !== null && shown !== user.id;
}

/**
 * Returns the signed-in user, or else redirects to the login page, which leads back here. Someone whose portal session
 * has ended is sent back to the operator's app instead.
 */
export async function requireUser(): Promise<Caller> {
  const user = await currentUser();
  const sent = await headers();
  const path = sent.get("x-keyward-path") ?? "/";
  // Next keeps the layout when it navigates, so this page would appear under the other account's name.
  if (user && showsAnotherAccount(sent, user)) redirect(`/account-changed?next=${encodeURIComponent(path)}`);
  if (user) return user;
  // Only the dashboard leads back to the operator's app. A CLI or an app that awaits approval would lose its request.
  const returnUrl = /^\/(dashboard|teams)\b/.test(path) ? await returnUrlOf((await pageExchange()).cookies) : undefined;
  redirect(returnUrl ?? `/login?next=${encodeURIComponent(path)}`);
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
  const failure: ActionFailure = { success: false, error: message };
  if (code === "internal") failure.error = fallback ?? "Something went wrong on our side. Try again.";
  if (code === "unavailable") failure.error = `Try again in a moment: ${message}.`;
  if (reason) failure.reason = reason;
  if (problems.length > 0) failure.problems = problems;
  return failure;
}

/**
 * Runs a server action that needs no sign-in, and turns a thrown error into a failed result. `fallback` is the text for
 * an unexpected error.
 */
export function publicAction<T>(work: (exchange: Exchange) => Promise<T>, fallback?: string): Promise<ActionResult<T>> {
  return runAction((exchange) => {
    requireOwnOrigin(exchange.headers);
    return work(exchange);
  }, fallback);
}

async function requireActingUser(exchange: Exchange): Promise<Caller> {
  const user = await identifyUser(exchange);
  if (!user) throw new ApiError("unauthenticated", NOT_SIGNED_IN);
  if (showsAnotherAccount(exchange.headers, user))
    throw new ApiError(
      "conflict",
      "This browser is now signed in to another account than this page shows. Reload the page.",
    );
  keepAliveForNotices();
  return user;
}

type UserWork<T> = (user: Caller, exchange: Exchange) => Promise<T>;

/**
 * For an action of a signed-in user that changes nothing. It does not check the request's origin, so a page may call it
 * while rendering, even if another site linked to that page.
 */
export function readingAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return runAction((exchange) => withOneDeadline(async () => work(await requireActingUser(exchange), exchange)));
}

/** For an action by which a signed-in user changes something. Only a session cookie counts here, and no header does. */
export function userAction<T>(work: UserWork<T>, fallback?: string): Promise<ActionResult<T>> {
  return publicAction(
    (exchange) =>
      withOneDeadline(async () => {
        const user = await requireActingUser(exchange);
        requireNotReadOnly(user);
        return withIdempotencyKey(exchange.headers.get(IDEMPOTENCY_HEADER), "page", () => work(user, exchange));
      }),
    fallback,
  );
}

/**
 * As `userAction`, for denying the request of an app or a CLI. That grants nothing, so a read-only session may do it.
 */
export function denyingAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return publicAction((exchange) => withOneDeadline(async () => work(await requireActingUser(exchange), exchange)));
}

/** For a change to how a user signs in. Its steps do not share one deadline, since Auth may be slow to send mail. */
export function settingsAction<T>(work: UserWork<T>): Promise<ActionResult<T>> {
  return publicAction(async (exchange) => {
    const user = await requireActingUser(exchange);
    if (user.credential === "portal") throw new ApiError("auth_refused", "Change your account where you signed in.");
    return work(user, exchange);
  });
}

/** As `userAction`, for a member of the team. */
export function memberAction<T>(teamId: string, work: (member: Member) => Promise<T>): Promise<ActionResult<T>> {
  return userAction(async (user) => work(await asMember(actorOf(user), teamId)));
}

/** As `userAction`, for an admin. */
export function adminAction<T>(work: (admin: Caller) => Promise<T>): Promise<ActionResult<T>> {
  return userAction((user) => {
    requireAdmin(user);
    return work(user);
  });
}
