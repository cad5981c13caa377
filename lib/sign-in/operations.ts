import { z } from "zod";
import { NESTED_ERRORS } from "@/lib/compat/me-api-keys";
import { originOf } from "@/lib/http/origin";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { defineOperation } from "@/lib/operations/define";
import { definePublicOperation } from "@/lib/operations/define-public";
import { withStatus } from "@/lib/operations/http";
import { toIssuedView } from "@/lib/policy/view";
import { withSeparateCookies } from "./arrival";
import { land } from "./landing";
import { signedUpSchema, signUp, signUpSchema } from "./password";
import { createPortalLink, openPortalLink, portalLinkSchema, portalRequestSchema } from "./portal";
import { signOut } from "./sign-out";

export const signUpWithPassword = definePublicOperation({
  route: "POST /api/signup",
  summary: "Sign up and get a first key",
  access: { who: "anyone" },
  body: signUpSchema,
  example: { email: "you@example.com", password: "A_LONG_PASSWORD" },
  answers: { 201: signedUpSchema, 202: z.object({ confirmationRequired: z.literal(true) }) },
  errors: ["email_taken", "signup_disabled", "sign_up_closed", "captcha_failed", "auth_refused"],
  async run({ exchange, body }) {
    keepAliveForNotices();
    // No cookie is set: any site could post here, and so sign its visitors in to an account of its own.
    const signedUp = await signUp(withSeparateCookies(exchange), body);
    if (!signedUp) return withStatus(202, { confirmationRequired: true });
    const { account, session, starterKey } = signedUp;
    return signedUpSchema.parse({ user: account, session, apiKey: toIssuedView(starterKey) });
  },
});

/** Where Auth's mail links and its providers send people back to. */
export const confirm = definePublicOperation({
  route: "GET /auth/confirm",
  summary: "Redeem a link from a mail",
  access: { who: "anyone" },
  answers: { 303: null },
  async run({ request, exchange }) {
    const path = await land(exchange, new URL(request.url).searchParams);
    // The empty fragment keeps the browser from carrying over Auth's own, which may hold an error or a token.
    const fragment = request.url.includes("error") ? "#" : "";
    return Response.redirect(originOf(request.headers) + path + fragment, 303);
  },
});

export const logOut = definePublicOperation({
  route: "POST /auth/logout",
  summary: "End the cookie's session",
  access: { who: "anyone" },
  answers: { 204: null },
  errors: ["bad_origin"],
  errorFormat: NESTED_ERRORS,
  async run({ exchange }) {
    await signOut(exchange);
    return new Response(null, { status: 204 });
  },
});

export const createPortalSession = defineOperation({
  route: "POST /api/admin/portal-sessions",
  summary: "Make a link that signs a customer in",
  access: { who: "admin", orScope: "admin:portal" },
  body: portalRequestSchema,
  example: { externalId: "YOUR_ID_FOR_THE_CUSTOMER" },
  answers: { 201: portalLinkSchema },
  errors: ["not_found", "conflict", "admin_account"],
  run: ({ actor, body }) => createPortalLink(actor, body),
});

export const openPortal = definePublicOperation({
  route: "GET /portal",
  summary: "Open a portal link",
  access: { who: "anyone" },
  answers: { 303: null },
  async run({ request, exchange }) {
    // Next answers HEAD with this too, and a link checker's must not spend the link.
    if (request.method === "HEAD") return new Response(null);
    const token = new URL(request.url).searchParams.get("token") ?? "";
    const path = await openPortalLink(exchange.cookies, token);
    return Response.redirect(originOf(request.headers) + path, 303);
  },
});
