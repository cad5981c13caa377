import { cookies, headers } from "next/headers";
import { notFound, redirect } from "next/navigation";
import { cache } from "react";
import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError, type ErrorCode, toApiError } from "@/lib/base/errors";
import type { ActionResult } from "@/lib/http/action-result";
import type { CookieJar } from "@/lib/http/cookies";
import { beginExchange, type Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";
import { orNotFound } from "@/lib/http/page";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { asMember, type Member } from "@/lib/teams/membership";
import { actorOf, type Caller, toCaller } from "./caller";
import { identifyCookie } from "./identify";
import { requireAdmin } from "./management";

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

/** The user, or a redirect to the login page that comes back here. */
export async function requireUser(): Promise<Caller> {
  const user = await currentUser();
  if (user) return user;
  redirect(`/login?next=${encodeURIComponent((await headers()).get("x-keyward-path") ?? "/")}`);
}

/** The user as a member of a team, or the not-found page. */
export const requireMember: (teamId: string) => Promise<Member> = cache(async (teamId) =>
  orNotFound(asMember(actorOf(await requireUser()), teamId)),
);

export async function requireAdminUser(): Promise<Caller> {
  const user = await requireUser();
  return user.isAdmin ? user : notFound();
}

/** Runs a server action, and turns a thrown error into a result. `fallback` words an unexpected one. */
export async function publicAction<T>(
  work: (exchange: Exchange) => Promise<T>,
  fallback?: string,
): Promise<ActionResult<T>> {
  const exchange = await currentExchange(true);
  try {
    requireOwnOrigin(exchange.headers);
    const data = await work(exchange);
    return (data === undefined ? { success: true } : { success: true, data }) as ActionResult<T>;
  } catch (thrown) {
    const { code, message } = toApiError(thrown, exchange.requestId);
    const wording: Partial<Record<ErrorCode, string>> = {
      internal: fallback ?? "Something went wrong on our side. Try again.",
      unavailable: `Try again in a moment: ${message}.`,
    };
    return { success: false, error: wording[code] ?? message };
  }
}

async function requireCookie(exchange: Exchange): Promise<Caller> {
  const user = await identifyUser(exchange);
  if (!user) throw new ApiError("unauthenticated", "Unauthorized");
  keepAliveForNotices();
  return user;
}

/** As `publicAction`, for a user with a session cookie. Header credentials count for nothing here. */
export function userAction<T>(
  work: (user: Caller, exchange: Exchange) => Promise<T>,
  fallback?: string,
): Promise<ActionResult<T>> {
  return publicAction(
    (exchange) => withOneDeadline(async () => work(await requireCookie(exchange), exchange)),
    fallback,
  );
}

/** As `userAction`, for a change to how they sign in. Each step has its own deadline, since Auth may send mail. */
export function settingsAction<T>(work: (user: Caller, exchange: Exchange) => Promise<T>): Promise<ActionResult<T>> {
  return publicAction(async (exchange) => work(await requireCookie(exchange), exchange));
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
