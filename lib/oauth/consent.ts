import { randomUUID } from "node:crypto";
import { and, eq, isNull } from "drizzle-orm";
import type { Interaction, InteractionResults } from "oidc-provider";
import { getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { originOf } from "@/lib/http/origin";
import { createKey } from "@/lib/keys/create";
import { isHeldBy, type KeysToPick, keysToPick } from "@/lib/keys/list";
import { mainSpace } from "@/lib/policy/format";
import { parseKeyId } from "@/lib/policy/ids";
import { OAUTH_SCOPE, toOperatorResource } from "@/lib/policy/resources";
import { allowsScope, commonScopes, type Scopes } from "@/lib/policy/scopes";
import { asMember } from "@/lib/teams/membership";
import { keys } from "@/supabase/schema/keys";
import { addGrant, nameOfAppKey } from "./grants";
import { ASKED_SCOPE, displayName } from "./intake";
import { INTERACTION_COOKIE, providerFor } from "./provider";

type Browser = Pick<Exchange, "headers" | "cookies">;

/**
 * The key that the user chose for the app. A null `keyId` asks for a new one. A null `teamId` means their own account.
 */
type KeyChoice = { keyId: string | null; teamId: string | null; isForMcpOnly: boolean };

/**
 * What the consent page shows. An app can claim any `clientName`, so the page also shows two things that it cannot
 * fake: the host that it `returnsTo`, and the host that its metadata is `publishedBy`.
 */
export type ConsentRequest = {
  clientName: string;
  returnsTo: string;
  publishedBy: string | null;
  isLocal: boolean;
  /** The operator's MCP server that the app asks for. Null is Keyward's own. */
  resource: string | null;
  /** The scopes that the app asks for besides `mcp`. It asks for more after one of its tool calls was refused. */
  extraScopes: string[];
};

/** Only the browser that began a request may decide it; otherwise a link could get a stranger's request approved. */
async function findInteraction({ headers, cookies }: Browser, uid: string): Promise<Interaction | undefined> {
  if (readCookie(cookies, INTERACTION_COOKIE) !== uid) return undefined;
  const interaction = await providerFor(originOf(headers)).Interaction.find(uid);
  return interaction?.result ? undefined : interaction;
}

async function describeRequest({ headers }: Browser, { params }: Interaction): Promise<ConsentRequest> {
  const clientId = String(params.client_id);
  const client = await providerFor(originOf(headers)).Client.find(clientId);
  const redirect = new URL(String(params.redirect_uri));
  return {
    clientName: displayName(client?.clientName) ?? "Unnamed app",
    returnsTo: /^https?:$/.test(redirect.protocol) ? redirect.host : `${redirect.protocol}//${redirect.host}`,
    resource: toOperatorResource(params.resource) ?? null,
    extraScopes: String(params[ASKED_SCOPE] ?? "")
      .split(" ")
      .filter((scope) => scope && scope !== OAUTH_SCOPE),
    publishedBy: URL.parse(clientId)?.host ?? null,
    isLocal: redirect.protocol !== "https:" || ["localhost", "127.0.0.1", "[::1]"].includes(redirect.hostname),
  };
}

export async function findConsentRequest(browser: Browser, uid: string): Promise<ConsentRequest | undefined> {
  const interaction = await findInteraction(browser, uid);
  return interaction && describeRequest(browser, interaction);
}

/** Stores the user's answer to an app's request, and returns the URL that the browser goes to next. */
async function recordDecision(
  browser: Browser,
  uid: string,
  decision: (interaction: Interaction) => Promise<InteractionResults>,
): Promise<string> {
  const interaction = await findInteraction(browser, uid);
  if (!interaction) throw new ApiError("expired", "This request has expired. Start again from the app.");
  interaction.result = await decision(interaction);
  await interaction.persist();
  return interaction.returnTo;
}

/**
 * The keys that a user may let an app act as. The oldest come first, so the default key is on top. Two kinds are left
 * out: a team's shared key, which would keep the app connected after its user has left, and a rotated key, which is
 * about to stop working.
 */
export function keysToActAs(
  userId: string,
  teamId: string | undefined,
  search: string | undefined,
): Promise<KeysToPick> {
  const tenant = teamId ? { accountId: teamId, memberId: userId } : userId;
  const where = and(eq(keys.space, mainSpace()), isNull(keys.replacedBy), teamId ? isHeldBy(userId) : undefined);
  return keysToPick(tenant, where, search);
}

/**
 * The scopes for a key that is made for one app: MCP and whatever else the app asks for, as far as the account has
 * them.
 */
export function mcpScopes(accountScopes: Scopes, extraScopes: string[]): string[] {
  const beyondMcp = extraScopes.filter((scope) => !allowsScope([OAUTH_SCOPE], scope));
  return [...(commonScopes([OAUTH_SCOPE, ...beyondMcp], accountScopes) ?? [])];
}

async function chooseKey(
  person: Actor,
  { keyId, teamId, isForMcpOnly }: KeyChoice,
  { clientName, extraScopes }: ConsentRequest,
): Promise<string> {
  const actor = teamId === null ? person : await asMember(person, teamId);
  if (keyId === null) {
    const scopes = isForMcpOnly ? mcpScopes((await getAccount(actor.accountId)).scopes, extraScopes) : null;
    return (await createKey(actor, { name: nameOfAppKey(clientName), scopes })).key.id;
  }
  const wantedId = parseKeyId(keyId);
  const found = await keysToActAs(
    person.accountId,
    teamId === null ? undefined : actor.accountId,
    wantedId ?? undefined,
  );
  const key = found.keys.find(({ id }) => id === wantedId);
  if (!key) throw new ApiError("not_found", "That key is no longer active, or has been rotated. Choose another.");
  return key.id;
}

/** Lets the app act as the key. Returns where the browser goes next. */
export function allowApp(browser: Browser, uid: string, actor: Actor, choice: KeyChoice): Promise<string> {
  return recordDecision(browser, uid, async (interaction) => {
    const request = await describeRequest(browser, interaction);
    const { clientName, returnsTo, resource } = request;
    const grantId = randomUUID();
    await addGrant(actor, {
      id: grantId,
      keyId: await chooseKey(actor, choice, request),
      clientName,
      returnsTo,
      resource,
    });
    const { Grant } = providerFor(originOf(browser.headers));
    const grant = new Grant({
      accountId: actor.accountId,
      clientId: String(interaction.params.client_id),
    });
    grant.jti = grantId;
    grant.addResourceScope(String(interaction.params.resource), OAUTH_SCOPE);
    await grant.save();
    return { login: { accountId: actor.accountId, remember: false }, consent: { grantId } };
  });
}

export function denyApp(browser: Browser, uid: string): Promise<string> {
  return recordDecision(browser, uid, async () => ({
    error: "access_denied",
    error_description: "the user denied the request",
  }));
}
