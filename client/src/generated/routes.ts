// Generated from the operations' declarations by `npm run generate`. Do not edit.
import type { Once } from "../request.js";
import type {
  Account,
  AccountChanges,
  AccountQuery,
  AccountTotal,
  AuditEvent,
  AuditQuery,
  CreditEntry,
  Delivery,
  DeliveryQuery,
  Grant,
  Invitation,
  IssuedKey,
  Key,
  KeyChanges,
  KeyQuery,
  Me,
  Member,
  NewInvitation,
  NewKey,
  NewServiceAccount,
  NewWebhook,
  Plan,
  PlanFields,
  PortalFields,
  Role,
  RotatedKey,
  Rotation,
  Settlement,
  Team,
  TeamAccount,
  Token,
  TokenRequest,
  TotalsQuery,
  Usage,
  UsageQuery,
  Verification,
  VerifyRequest,
  Webhook,
  WebhookChanges,
  WebhookWithSecret,
} from "./types.js";

/** Each route as a function. It takes the path's parameters, and then the route's `INPUTS`. */
export type Routes = {
  /** The caller's plan and what is left of it */
  "GET /api/account"(): Promise<Account>;
  /** Search accounts */
  "GET /api/admin/accounts"(query?: AccountQuery): Promise<{ accounts: Account[]; nextCursor?: string }>;
  /** Create a service account */
  "POST /api/admin/accounts"(body: NewServiceAccount, once?: Once): Promise<Account>;
  /** Delete a service account, with its keys and credits */
  "DELETE /api/admin/accounts/{id}"(id: string): Promise<{ success: true }>;
  /** Read an account */
  "GET /api/admin/accounts/{id}"(id: string): Promise<Account>;
  /** Set an account's name, external id, plan, billing day or own limits, or suspend it */
  "PATCH /api/admin/accounts/{id}"(id: string, body: AccountChanges): Promise<Account>;
  /** Read the audit log */
  "GET /api/admin/accounts/{id}/audit"(
    id: string,
    query?: AuditQuery,
  ): Promise<{ events: AuditEvent[]; nextCursor?: string }>;
  /** Read an account's balance and ledger */
  "GET /api/admin/accounts/{id}/credits"(
    id: string,
    query?: {
      /** Default: 100. */
      limit?: number;
      cursor?: string;
    },
  ): Promise<{ entries: CreditEntry[]; nextCursor?: string; balance: number | null }>;
  /** Grant credits or take them back, once for each reference: a repeat answers 200 */
  "POST /api/admin/accounts/{id}/credits"(id: string, body: Grant): Promise<{ balance: number }>;
  /** List keys, newest first */
  "GET /api/admin/accounts/{id}/keys"(id: string, query?: KeyQuery): Promise<{ keys: Key[]; nextCursor?: string }>;
  /** Create a key */
  "POST /api/admin/accounts/{id}/keys"(id: string, body?: NewKey, once?: Once): Promise<IssuedKey>;
  /** Revoke a key for good */
  "DELETE /api/admin/accounts/{id}/keys/{keyId}"(id: string, keyId: string): Promise<{ success: true }>;
  /** Change a key; null lifts a restriction */
  "PATCH /api/admin/accounts/{id}/keys/{keyId}"(id: string, keyId: string, body: KeyChanges): Promise<Key>;
  /** Replace a key, with a grace for the old one */
  "POST /api/admin/accounts/{id}/keys/{keyId}/rotate"(
    id: string,
    keyId: string,
    body?: Rotation,
    once?: Once,
  ): Promise<RotatedKey>;
  /** Count a key's requests by outcome */
  "GET /api/admin/accounts/{id}/keys/{keyId}/usage"(id: string, keyId: string, query?: UsageQuery): Promise<Usage>;
  /** List a team's members */
  "GET /api/admin/accounts/{id}/members"(id: string): Promise<{ members: Member[] }>;
  /** Remove a member or leave, revoking their own keys */
  "DELETE /api/admin/accounts/{id}/members/{accountId}"(
    id: string,
    accountId: string,
  ): Promise<{ revokedKeys: number }>;
  /** Give any account a role in a team */
  "PUT /api/admin/accounts/{id}/members/{accountId}"(
    id: string,
    accountId: string,
    body: { role: Role },
  ): Promise<Member>;
  /** List the teams that an account is in */
  "GET /api/admin/accounts/{id}/teams"(id: string): Promise<{ teams: Team[] }>;
  /** Count the requests of all keys together */
  "GET /api/admin/accounts/{id}/usage"(id: string, query?: UsageQuery): Promise<Usage>;
  /** Find any account's key by its value, id or hint */
  "POST /api/admin/keys/find"(body: {
    /** A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz. */
    key: string;
  }): Promise<{ key: Key; account: Account }>;
  /** List plans */
  "GET /api/admin/plans"(): Promise<{ plans: Plan[] }>;
  /** Delete a plan that no account is on */
  "DELETE /api/admin/plans/{id}"(id: string): Promise<{ success: true }>;
  /** Create or replace a plan */
  "PUT /api/admin/plans/{id}"(id: string, body: PlanFields): Promise<Plan>;
  /** Make a link that signs a customer in */
  "POST /api/admin/portal-sessions"(body: PortalFields): Promise<{ url: string; expiresAt: string }>;
  /** Export every account's requests and units, largest first */
  "GET /api/admin/usage"(query?: TotalsQuery): Promise<{ accounts: AccountTotal[]; nextCursor?: string }>;
  /** List webhooks */
  "GET /api/admin/webhooks"(): Promise<{ webhooks: Webhook[] }>;
  /** Add a webhook */
  "POST /api/admin/webhooks"(body: NewWebhook, once?: Once): Promise<WebhookWithSecret>;
  /** Remove a webhook */
  "DELETE /api/admin/webhooks/{id}"(id: string): Promise<{ success: true }>;
  /** Change a webhook, pause it or switch it off */
  "PATCH /api/admin/webhooks/{id}"(id: string, body: WebhookChanges): Promise<Webhook>;
  /** Read the delivery log */
  "GET /api/admin/webhooks/{id}/deliveries"(
    id: string,
    query?: DeliveryQuery,
  ): Promise<{ deliveries: Delivery[]; nextCursor?: string }>;
  /** Send an event again */
  "POST /api/admin/webhooks/{id}/deliveries/{deliveryId}/resend"(
    id: string,
    deliveryId: string,
  ): Promise<{ success: true }>;
  /** Send a test event */
  "POST /api/admin/webhooks/{id}/test"(id: string): Promise<{ success: true }>;
  /** Read the audit log */
  "GET /api/audit"(query?: AuditQuery): Promise<{ events: AuditEvent[]; nextCursor?: string }>;
  /** Start a login */
  "POST /api/auth/cli"(body: {
    sessionToken: string;
    device?: string | null;
    pollChallenge?: string | null;
    /** The whole key of an earlier login. At the key cap, approval revokes it to make room. */
    replaces?: string | null;
  }): Promise<{ ok: true; expiresAt: string; code: string; url: string }>;
  /** Approve a login */
  "POST /api/auth/cli/complete"(body: { sessionToken: string }): Promise<{ ok: true }>;
  /** Collect the key, once. Send X-Poll-Verifier if the login has a challenge */
  "GET /api/auth/cli/poll"(query: { token: string }): Promise<{ status: "pending" | "ready"; apiKey?: string }>;
  /** Join a team */
  "POST /api/invitations/accept"(body: { token: string }): Promise<Team>;
  /** Run the background jobs once, for schedulers that can only send GET */
  "GET /api/jobs"(): Promise<{ success: true }>;
  /** Run the background jobs once */
  "POST /api/jobs"(): Promise<{ success: true }>;
  /** List keys, newest first */
  "GET /api/keys"(query?: KeyQuery): Promise<{ keys: Key[]; nextCursor?: string }>;
  /** Create a key */
  "POST /api/keys"(body?: NewKey, once?: Once): Promise<IssuedKey>;
  /** Find keys by value, id, name or hint */
  "POST /api/keys/find"(body: {
    /** A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz. */
    key: string;
  }): Promise<{ keys: Key[]; nextCursor?: string }>;
  /** Report found keys, revoking those that exist */
  "POST /api/keys/leaked"(body: { keys: string[] }): Promise<{ accepted: true }>;
  /** Revoke the calling key */
  "DELETE /api/keys/self"(): Promise<{ success: true }>;
  /** Revoke a key for good */
  "DELETE /api/keys/{keyId}"(keyId: string): Promise<{ success: true }>;
  /** Change a key; null lifts a restriction */
  "PATCH /api/keys/{keyId}"(keyId: string, body: KeyChanges): Promise<Key>;
  /** Replace a key, with a grace for the old one */
  "POST /api/keys/{keyId}/rotate"(keyId: string, body?: Rotation, once?: Once): Promise<RotatedKey>;
  /** Count a key's requests by outcome */
  "GET /api/keys/{keyId}/usage"(keyId: string, query?: UsageQuery): Promise<Usage>;
  /** The same as /mcp */
  "POST /api/mcp"(body?: Record<string, unknown>): Promise<Record<string, unknown>>;
  /** Who is calling */
  "GET /api/me"(): Promise<Me>;
  /** This document */
  "GET /api/openapi.json"(): Promise<Record<string, unknown>>;
  /** Sign up and get a first key */
  "POST /api/signup"(body: {
    email: string;
    password: string;
    /** Needed where the project has a CAPTCHA. */
    captchaToken?: string;
    /** The token of a team's invitation, where sign-up needs one. */
    invitation?: string;
  }): Promise<
    | {
        user: { id: string; email: string };
        session: { access_token: string; refresh_token: string; token_type: string; expires_at: number };
        apiKey: {
          id: string;
          /** The secret. It is not shown again. */
          key: string;
          keyPrefix: string;
          name: string;
        };
      }
    | { confirmationRequired: true }
  >;
  /** List the teams that an account is in */
  "GET /api/teams"(): Promise<{ teams: Team[] }>;
  /** Create a team */
  "POST /api/teams"(body: { name: string }, once?: Once): Promise<Team>;
  /** Delete a team, which ends its keys */
  "DELETE /api/teams/{id}"(id: string): Promise<{ success: true }>;
  /** A team's plan and what is left of it */
  "GET /api/teams/{id}"(id: string): Promise<TeamAccount>;
  /** Rename a team */
  "PATCH /api/teams/{id}"(id: string, body: { name: string }): Promise<TeamAccount>;
  /** Read the audit log */
  "GET /api/teams/{id}/audit"(id: string, query?: AuditQuery): Promise<{ events: AuditEvent[]; nextCursor?: string }>;
  /** List pending invitations */
  "GET /api/teams/{id}/invitations"(id: string): Promise<{ invitations: Invitation[] }>;
  /** Invite someone; the link is shown once */
  "POST /api/teams/{id}/invitations"(
    id: string,
    body: NewInvitation,
    once?: Once,
  ): Promise<{ id: string; email: string | null; role: Role; expiresAt: string; url: string }>;
  /** Withdraw an invitation */
  "DELETE /api/teams/{id}/invitations/{invitationId}"(id: string, invitationId: string): Promise<{ success: true }>;
  /** List keys, newest first */
  "GET /api/teams/{id}/keys"(id: string, query?: KeyQuery): Promise<{ keys: Key[]; nextCursor?: string }>;
  /** Create a key */
  "POST /api/teams/{id}/keys"(id: string, body?: NewKey, once?: Once): Promise<IssuedKey>;
  /** Find keys by value, id, name or hint */
  "POST /api/teams/{id}/keys/find"(
    id: string,
    body: {
      /** A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz. */
      key: string;
    },
  ): Promise<{ keys: Key[]; nextCursor?: string }>;
  /** Revoke a key for good */
  "DELETE /api/teams/{id}/keys/{keyId}"(id: string, keyId: string): Promise<{ success: true }>;
  /** Change a key; null lifts a restriction */
  "PATCH /api/teams/{id}/keys/{keyId}"(id: string, keyId: string, body: KeyChanges): Promise<Key>;
  /** Replace a key, with a grace for the old one */
  "POST /api/teams/{id}/keys/{keyId}/rotate"(
    id: string,
    keyId: string,
    body?: Rotation,
    once?: Once,
  ): Promise<RotatedKey>;
  /** Count a key's requests by outcome */
  "GET /api/teams/{id}/keys/{keyId}/usage"(id: string, keyId: string, query?: UsageQuery): Promise<Usage>;
  /** List a team's members */
  "GET /api/teams/{id}/members"(id: string): Promise<{ members: Member[] }>;
  /** Remove a member or leave, revoking their own keys */
  "DELETE /api/teams/{id}/members/{accountId}"(id: string, accountId: string): Promise<{ revokedKeys: number }>;
  /** Change a member's role */
  "PATCH /api/teams/{id}/members/{accountId}"(id: string, accountId: string, body: { role: Role }): Promise<Member>;
  /** Count the requests of all keys together */
  "GET /api/teams/{id}/usage"(id: string, query?: UsageQuery): Promise<Usage>;
  /** Get a short-lived token that stands for a key */
  "POST /api/tokens"(body?: TokenRequest): Promise<Token>;
  /** Verify a key for another backend */
  "POST /api/verify"(body: VerifyRequest): Promise<Verification>;
  /** Verify up to 100 keys at once */
  "POST /api/verify/batch"(body: {
    requests: VerifyRequest[];
  }): Promise<{ results: (Verification | { error: string; code: string })[] }>;
  /** Correct an estimate to the true cost, once */
  "POST /api/verify/settle"(body: { receipt: string; cost: number }): Promise<Settlement>;
  /** Whose key this is, in any space, without spending its limits */
  "GET /api/whoami"(): Promise<Me>;
};

/** A team's routes again, for a client that has the team's id already. */
export type TeamRoutes = {
  "DELETE /api/teams/{id}"(): Promise<{ success: true }>;
  "GET /api/teams/{id}"(): Promise<TeamAccount>;
  "PATCH /api/teams/{id}"(body: { name: string }): Promise<TeamAccount>;
  "GET /api/teams/{id}/audit"(query?: AuditQuery): Promise<{ events: AuditEvent[]; nextCursor?: string }>;
  "GET /api/teams/{id}/invitations"(): Promise<{ invitations: Invitation[] }>;
  "POST /api/teams/{id}/invitations"(
    body: NewInvitation,
    once?: Once,
  ): Promise<{ id: string; email: string | null; role: Role; expiresAt: string; url: string }>;
  "DELETE /api/teams/{id}/invitations/{invitationId}"(invitationId: string): Promise<{ success: true }>;
  "GET /api/teams/{id}/keys"(query?: KeyQuery): Promise<{ keys: Key[]; nextCursor?: string }>;
  "POST /api/teams/{id}/keys"(body?: NewKey, once?: Once): Promise<IssuedKey>;
  "POST /api/teams/{id}/keys/find"(body: {
    /** A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz. */
    key: string;
  }): Promise<{ keys: Key[]; nextCursor?: string }>;
  "DELETE /api/teams/{id}/keys/{keyId}"(keyId: string): Promise<{ success: true }>;
  "PATCH /api/teams/{id}/keys/{keyId}"(keyId: string, body: KeyChanges): Promise<Key>;
  "POST /api/teams/{id}/keys/{keyId}/rotate"(keyId: string, body?: Rotation, once?: Once): Promise<RotatedKey>;
  "GET /api/teams/{id}/keys/{keyId}/usage"(keyId: string, query?: UsageQuery): Promise<Usage>;
  "GET /api/teams/{id}/members"(): Promise<{ members: Member[] }>;
  "DELETE /api/teams/{id}/members/{accountId}"(accountId: string): Promise<{ revokedKeys: number }>;
  "PATCH /api/teams/{id}/members/{accountId}"(accountId: string, body: { role: Role }): Promise<Member>;
  "GET /api/teams/{id}/usage"(query?: UsageQuery): Promise<Usage>;
};

/** The arguments that follow the path's parameters, for each route that has any. */
export const INPUTS: Partial<Record<keyof Routes, ("body" | "optionalBody" | "query" | "once")[]>> = {
  "GET /api/admin/accounts": ["query"],
  "POST /api/admin/accounts": ["body", "once"],
  "PATCH /api/admin/accounts/{id}": ["body"],
  "GET /api/admin/accounts/{id}/audit": ["query"],
  "GET /api/admin/accounts/{id}/credits": ["query"],
  "POST /api/admin/accounts/{id}/credits": ["body"],
  "GET /api/admin/accounts/{id}/keys": ["query"],
  "POST /api/admin/accounts/{id}/keys": ["optionalBody", "once"],
  "PATCH /api/admin/accounts/{id}/keys/{keyId}": ["body"],
  "POST /api/admin/accounts/{id}/keys/{keyId}/rotate": ["optionalBody", "once"],
  "GET /api/admin/accounts/{id}/keys/{keyId}/usage": ["query"],
  "PUT /api/admin/accounts/{id}/members/{accountId}": ["body"],
  "GET /api/admin/accounts/{id}/usage": ["query"],
  "POST /api/admin/keys/find": ["body"],
  "PUT /api/admin/plans/{id}": ["body"],
  "POST /api/admin/portal-sessions": ["body"],
  "GET /api/admin/usage": ["query"],
  "POST /api/admin/webhooks": ["body", "once"],
  "PATCH /api/admin/webhooks/{id}": ["body"],
  "GET /api/admin/webhooks/{id}/deliveries": ["query"],
  "GET /api/audit": ["query"],
  "POST /api/auth/cli": ["body"],
  "POST /api/auth/cli/complete": ["body"],
  "GET /api/auth/cli/poll": ["query"],
  "POST /api/invitations/accept": ["body"],
  "GET /api/keys": ["query"],
  "POST /api/keys": ["optionalBody", "once"],
  "POST /api/keys/find": ["body"],
  "POST /api/keys/leaked": ["body"],
  "PATCH /api/keys/{keyId}": ["body"],
  "POST /api/keys/{keyId}/rotate": ["optionalBody", "once"],
  "GET /api/keys/{keyId}/usage": ["query"],
  "POST /api/mcp": ["optionalBody"],
  "POST /api/signup": ["body"],
  "POST /api/teams": ["body", "once"],
  "PATCH /api/teams/{id}": ["body"],
  "GET /api/teams/{id}/audit": ["query"],
  "POST /api/teams/{id}/invitations": ["body", "once"],
  "GET /api/teams/{id}/keys": ["query"],
  "POST /api/teams/{id}/keys": ["optionalBody", "once"],
  "POST /api/teams/{id}/keys/find": ["body"],
  "PATCH /api/teams/{id}/keys/{keyId}": ["body"],
  "POST /api/teams/{id}/keys/{keyId}/rotate": ["optionalBody", "once"],
  "GET /api/teams/{id}/keys/{keyId}/usage": ["query"],
  "PATCH /api/teams/{id}/members/{accountId}": ["body"],
  "GET /api/teams/{id}/usage": ["query"],
  "POST /api/tokens": ["optionalBody"],
  "POST /api/verify": ["body"],
  "POST /api/verify/batch": ["body"],
  "POST /api/verify/settle": ["body"],
};
