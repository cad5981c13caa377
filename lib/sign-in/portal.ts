// Links with which the operator's own app signs its users in here.
import { hash, randomBytes } from "node:crypto";
import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { createServiceAccount, externalIdSchema, serviceAccountSchema } from "@/lib/accounts/manage";
import { type AccountView, getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { startPortalSession } from "@/lib/auth/portal-session";
import { ApiError } from "@/lib/base/errors";
import { typedInSdkAs } from "@/lib/base/sdk-hints";
import { sealForServer, unsealForServer } from "@/lib/base/seal";
import { appUrl, settings } from "@/lib/base/settings";
import { onlyRow, query, transaction } from "@/lib/db/client";
import type { CookieJar } from "@/lib/http/cookies";
import { safeReturnPath } from "@/lib/http/origin";
import { accounts } from "@/supabase/schema/accounts";
import { portalSessions } from "@/supabase/schema/portal";

const PURPOSE = "portal link";

/** The pages that a link may lead to. Not all of ours are safe: `/oauth/authorize` redirects to any app's address. */
const CUSTOMER_PAGES =
  /^\/(dashboard(?!\/account)|teams|settings\/api-keys|invite|reference|leaked|auth\/cli|oauth\/consent)?([/?]|$)/;

function customerPage(path: unknown): string {
  const own = safeReturnPath(path);
  return CUSTOMER_PAGES.test(own) ? own : safeReturnPath(null);
}

const returnUrlSchema = z
  .url({ protocol: /^https?$/, normalize: true, error: "must be an http or https URL" })
  .max(2000);

export const portalRequestSchema = z
  .strictObject({
    externalId: externalIdSchema.nullish().describe("An unknown one becomes a service account."),
    accountId: z.guid().nullish().describe("In place of externalId. For a Supabase user it is their user id."),
    name: serviceAccountSchema.shape.name.nullish().describe("For a new service account."),
    next: z
      .string()
      .max(2000)
      .nullish()
      .describe(
        "The path of a customer's page, such as the `next` that `SIGN_IN_URL` was sent. Anything else leads to their keys.",
      ),
    returnUrl: typedInSdkAs("string", returnUrlSchema.nullish()),
    readOnly: z.boolean().default(false),
  })
  .refine(({ externalId, accountId }) => !externalId !== !accountId, "give either externalId or accountId")
  .meta({ id: "PortalFields" });

export const portalLinkSchema = z.object({ url: z.url(), expiresAt: z.iso.datetime() });

type PortalRequest = z.output<typeof portalRequestSchema>;
type Customer = Pick<AccountView, "id" | "isAdmin" | "kind" | "suspended">;

async function customerOf(admin: Actor, { accountId, externalId, name }: PortalRequest): Promise<Customer> {
  if (!externalId) return getAccount(accountId ?? "");
  const hasExternalId = eq(accounts.externalId, externalId);
  async function find(): Promise<Customer | undefined> {
    const [account] = await query((db) => db.select().from(accounts).where(hasExternalId));
    return account;
  }
  const known = await find();
  if (known) return known;
  const fields = { externalId, name: name ?? [...externalId].slice(0, 100).join("") };
  try {
    return await createServiceAccount(admin, fields);
  } catch (error) {
    // If two first links for a customer race, one fails to create the account, and then finds the other's.
    const createdMeanwhile = await find();
    if (!createdMeanwhile) throw error;
    return createdMeanwhile;
  }
}

export async function createPortalLink(
  admin: Actor,
  request: PortalRequest,
): Promise<z.output<typeof portalLinkSchema>> {
  if (admin.impersonated)
    throw new ApiError("impersonated", "a session that impersonates a user cannot sign anyone in");
  const { id: accountId, isAdmin, kind, suspended } = await customerOf(admin, request);
  if (isAdmin) throw new ApiError("admin_account", "an admin cannot be signed in by a link");
  if (kind === "team") throw new ApiError("conflict", "a team cannot sign in; name one of its members");
  if (suspended) throw new ApiError("conflict", "this account is suspended");
  const token = randomBytes(32).toString("base64url");
  const { returnUrl, readOnly } = request;
  const sealedNext = await sealForServer(customerPage(request.next), PURPOSE);
  const fields = { linkHash: hash("sha256", token), accountId, sealedNext, returnUrl, readOnly };
  return transaction(async (tx) => {
    const { expiresAt } = onlyRow(
      await tx
        .insert(portalSessions)
        .values({ ...fields, expiresAt: sql`now() + interval '5 minutes'` })
        .returning(),
    );
    await writeAudit(tx, { ...admin, accountId }, [{ type: "portal.linked", details: readOnly ? { readOnly } : {} }]);
    return { url: `${appUrl()}/portal?token=${token}`, expiresAt: expiresAt.toISOString() };
  });
}

/** Returns the path to send the visitor on to. */
export async function openPortalLink(cookies: CookieJar, token: string): Promise<string> {
  const session = await startPortalSession(cookies, token);
  if (!session) return `/link-expired?${new URLSearchParams({ token: token.slice(0, 100) })}`;
  return customerPage((await unsealForServer(session.sealedNext, PURPOSE))?.text);
}

/** The URL of the operator's own sign-in page, if there is one. Admins still get ours, since no link signs them in. */
export function operatorSignIn(next: string): string | undefined {
  const url = URL.parse(settings().SIGN_IN_URL ?? "");
  url?.searchParams.set("next", customerPage(next));
  return /^\/admin([/?]|$)/.test(next) ? undefined : url?.href;
}
