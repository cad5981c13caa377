// Generated from the operations' declarations by `npm run generate`. Do not edit.

/** Its limits are those in force: its own, or else its plan's. */
export type Account = {
  id: string;
  kind: "supabase" | "clerk" | "wallet" | "service" | "team";
  email: string | null;
  name: string | null;
  externalId: string | null;
  isAdmin: boolean;
  suspended: boolean;
  /** A server older than 0.2.0 does not send it. */
  plan?: PlanRef | null;
  /** A server older than 0.2.0 does not send it. */
  metadata?: Record<string, unknown> | null;
  scopes: string[] | null;
  rateLimit: RateLimit | null;
  quota: QuotaState | null;
  /** Null when the server's default applies. */
  maxActiveKeys: number | null;
  /** The account's own limits, which come before its plan's. A server older than 0.2.0 does not send it. */
  overrides?: {
    scopes: string[] | null;
    rateLimit: RateLimit | null;
    quota: Quota | null;
    maxActiveKeys: number | null;
  };
  /** When a monthly quota refills. Null is the first. A server older than 0.2.0 does not send it. */
  refillDay?: number | null;
  /** Null until the first grant. A server older than 0.2.0 does not send it. */
  credits?: number | null;
  /**
   * The balance after the last grant, less what was taken back since. A server older than 0.2.0 does not send
   * it.
   */
  creditsGranted?: number | null;
  /** `low` is a fifth or less of both quota and credits. A server older than 0.2.0 does not send it. */
  standing?: "fine" | "low" | "onCredits" | "out";
  /** Where its owner can get more. A server older than 0.2.0 does not send it. */
  upgradeUrl?: string | null;
  /** In this UTC month. It may lag by 5 s. A server older than 0.2.0 does not send it. */
  unitsThisMonth?: number;
  /** The cap in force. */
  keyCap: number;
  /** How many keys count toward the cap. */
  activeKeys: number;
  createdAt: string;
};

export type AccountChanges = {
  plan?: string | null;
  /** The day on which a monthly quota refills, or the month's last. */
  refillDay?: number | null;
  /** True forgets what has been spent of the quota. */
  resetQuota?: boolean;
  name?: string;
  /** Your own id for this customer. No two accounts have the same. */
  externalId?: string | null;
  suspended?: boolean;
  metadata?: Record<string, unknown> | null;
  scopes?: string[] | null;
  rateLimit?: RateLimit | null;
  quota?: Quota | null;
  maxActiveKeys?: number | null;
};

export type AccountQuery = {
  /** Part of an email, name, id or external id. */
  q?: string;
  /** An exact external id. */
  externalId?: string;
  plan?: string;
  /** `usage` is this UTC month's units, largest first. Default: "id". */
  sort?: "id" | "name" | "plan" | "usage" | "newest";
  /** Default: 50. */
  limit?: number;
  cursor?: string;
};

export type AccountTotal = {
  accountId: string;
  externalId: string | null;
  email: string | null;
  name: string | null;
  /** The id of the plan that it is on now. */
  plan: string | null;
  requests: number;
  units: number;
};

export type Allowance = { limit: number; remaining: number; resetAt: string | null };

export type AuditEvent = {
  id: string;
  type: string;
  createdAt: string;
  keyId: string | null;
  keyName: string | null;
  details: Record<string, unknown>;
  actor: { id: string | null; label: string; credential: string; keyId: string | null };
  ip: string | null;
  requestId: string | null;
};

export type AuditQuery = {
  type?: string;
  keyId?: string;
  from?: string | Date;
  to?: string | Date;
  /** Default: 100. */
  limit?: number;
  cursor?: string;
};

export type CreditEntry = {
  id: string;
  amount: number;
  /** What this entry left. */
  balance: number;
  reference: string;
  note: string | null;
  createdAt: string;
};

export type Delivery = {
  id: string;
  type: WebhookEvent | "webhook.test";
  status: "pending" | "delivered" | "failed";
  attempts: number;
  lastStatus: number | null;
  lastError: string | null;
  lastAttemptAt: string | null;
  createdAt: string;
  /** The payload, as it is sent and signed. A server older than 0.2.0 does not send it. */
  body?: string;
};

export type DeliveryQuery = {
  status?: "pending" | "delivered" | "failed";
  /** Default: 50. */
  limit?: number;
  cursor?: string;
};

export type Grant = {
  /** A negative one takes back. */
  amount: number;
  /** Such as a payment's id. It applies once. */
  reference: string;
  /** Only admins see it. */
  note?: string | null;
};

export type Invitation = { id: string; email: string | null; role: Role; expiresAt: string };

export type IssuedKey = {
  id: string;
  /** The secret. It is not shown again. */
  key: string;
  keyPrefix: string;
  name: string;
  message: string;
};

export type Key = {
  id: string;
  name: string;
  keyPrefix: string;
  /** What to show of the key, to tell it from others. A server older than 0.2.0 does not send it. */
  hint?: string;
  status: "active" | "disabled" | "expired" | "revoked";
  enabled: boolean;
  space: string;
  scopes: string[] | null;
  expiresAt: string | null;
  allowedIps: string[] | null;
  rateLimit: RateLimit | null;
  quota: QuotaState | null;
  metadata: Record<string, unknown> | null;
  /** The machine that a CLI login named. */
  device: string | null;
  /** In a team, the member who made it. A server older than 0.2.0 does not send it. */
  createdBy?: string | null;
  /** It is the team's, and outlives its creator. A server older than 0.2.0 does not send it. */
  shared?: boolean;
  /** The key that this one was rotated to. */
  replacedBy: string | null;
  lastUsedAt: string | null;
  leakedAt: string | null;
  revokedAt: string | null;
  createdAt: string;
};

/** An absent field stays as it is, and null lifts the restriction. */
export type KeyChanges = {
  name?: string | null;
  scopes?: string[] | null;
  expiresAt?: string | Date | null;
  allowedIps?: string[] | null;
  rateLimit?: RateLimit | null;
  quota?: Quota | null;
  metadata?: Record<string, unknown> | null;
  enabled?: boolean;
  /** Cannot change. */
  space?: string;
};

export type KeyQuery = {
  status?: "active" | "disabled" | "expired" | "revoked";
  /** Default: 1000. */
  limit?: number;
  cursor?: string;
};

export type Me = {
  id: string;
  email: string | null;
  via: "key" | "session" | "oauth";
  key: { id: string; name: string; keyPrefix: string } | null;
};

export type Member = { accountId: string; email: string | null; name: string | null; role: Role };

export type NewInvitation = {
  /** Without one, whoever has the link can accept. */
  email?: string | null;
  role: Role;
};

export type NewKey = {
  name?: string | null;
  scopes?: string[] | null;
  expiresAt?: string | Date | null;
  allowedIps?: string[] | null;
  rateLimit?: RateLimit | null;
  quota?: Quota | null;
  metadata?: Record<string, unknown> | null;
  space?: string | null;
  /** In a team: the key is the team's, and outlives its creator. */
  shared?: boolean;
};

export type NewServiceAccount = { name: string; externalId?: string | null; scopes?: string[] | null };

export type NewWebhook = {
  /** A user name and password in it are sent as Basic auth, and never shown. */
  url: string;
  /** Default: every event about keys. */
  events?: WebhookEvent[] | null;
};

export type Plan = {
  id: string;
  name: string;
  metadata: Record<string, unknown> | null;
  default: boolean;
  billable: boolean;
  scopes: string[] | null;
  rateLimit: RateLimit | null;
  quota: Quota | null;
  maxActiveKeys: number | null;
  accounts: number;
};

export type PlanFields = {
  name: string;
  /** New accounts start on it. It takes the place of any other default. */
  default?: boolean;
  /** Commits every request's units before its answer, as a quota does. */
  billable?: boolean;
  scopes?: string[] | null;
  rateLimit?: RateLimit | null;
  quota?: Quota | null;
  maxActiveKeys?: number | null;
  metadata?: Record<string, unknown> | null;
};

export type PlanRef = { id: string; name: string; metadata: Record<string, unknown> | null };

export type PortalFields = {
  /** An unknown one becomes a service account. */
  externalId?: string | null;
  /** In place of externalId. For a Supabase user it is their user id. */
  accountId?: string | null;
  /** For a new service account. */
  name?: string | null;
  /**
   * The path of a customer's page, such as the `next` that `SIGN_IN_URL` was sent. Anything else leads to
   * their keys.
   */
  next?: string | null;
  returnUrl?: string;
  /** Default: false. */
  readOnly?: boolean;
};

export type Quota = {
  limit: number;
  /** Default: null. */
  refill?: "day" | "month" | null;
};

export type QuotaState = { limit: number; refill: "day" | "month" | null; remaining: number; resetAt: string | null };

export type RateLimit = {
  limit: number;
  windowSeconds: number;
  /** With requests, a request of any cost spends 1. Default: cost. */
  counts?: "cost" | "requests";
};

export type RefusalCode =
  | "not_found"
  | "revoked"
  | "disabled"
  | "expired"
  | "account_suspended"
  | "ip_not_allowed"
  | "insufficient_scope"
  | "rate_limited"
  | "quota_exceeded";

export type RefusedKey = {
  valid: false;
  code: RefusalCode;
  rateLimit?: Allowance | null;
  quota?: Allowance | null;
  credits?: number | null;
  limitedBy?: "key" | "account";
  retryAfterSeconds?: number | null;
};

export type Role = "member" | "admin" | "owner";

export type RotatedKey = {
  id: string;
  /** The secret. It is not shown again. */
  key: string;
  keyPrefix: string;
  name: string;
  message: string;
  /** A server older than 0.2.0 does not send it. */
  expiresAt?: string | null;
};

export type Rotation = {
  /** Default: 86400. */
  graceSeconds?: number;
  /** The new key's. Null for none; without it, the old key's. */
  expiresAt?: string | Date | null;
};

export type Settlement = { cost: number; quota: Allowance | null; credits: number | null };

export type Team = { id: string; name: string; role: Role };

export type TeamAccount = {
  id: string;
  kind: "supabase" | "clerk" | "wallet" | "service" | "team";
  email: string | null;
  name: string | null;
  externalId: string | null;
  isAdmin: boolean;
  suspended: boolean;
  /** A server older than 0.2.0 does not send it. */
  plan?: PlanRef | null;
  /** A server older than 0.2.0 does not send it. */
  metadata?: Record<string, unknown> | null;
  scopes: string[] | null;
  rateLimit: RateLimit | null;
  quota: QuotaState | null;
  /** Null when the server's default applies. */
  maxActiveKeys: number | null;
  /** The account's own limits, which come before its plan's. A server older than 0.2.0 does not send it. */
  overrides?: {
    scopes: string[] | null;
    rateLimit: RateLimit | null;
    quota: Quota | null;
    maxActiveKeys: number | null;
  };
  /** When a monthly quota refills. Null is the first. A server older than 0.2.0 does not send it. */
  refillDay?: number | null;
  /** Null until the first grant. A server older than 0.2.0 does not send it. */
  credits?: number | null;
  /**
   * The balance after the last grant, less what was taken back since. A server older than 0.2.0 does not send
   * it.
   */
  creditsGranted?: number | null;
  /** `low` is a fifth or less of both quota and credits. A server older than 0.2.0 does not send it. */
  standing?: "fine" | "low" | "onCredits" | "out";
  /** Where its owner can get more. A server older than 0.2.0 does not send it. */
  upgradeUrl?: string | null;
  /** In this UTC month. It may lag by 5 s. A server older than 0.2.0 does not send it. */
  unitsThisMonth?: number;
  /** The cap in force. */
  keyCap: number;
  /** How many keys count toward the cap. */
  activeKeys: number;
  createdAt: string;
  role: Role;
};

export type Token = { token: string; expiresAt: string };

export type TokenRequest = {
  /** Default: 300. */
  ttlSeconds?: number;
  /** Some of the key's. Default: all of them. */
  scopes?: string[] | null;
  /** For a user: the space of the key to act through. Default: the main one. */
  space?: string;
};

export type TotalsQuery = {
  /** A UTC date, such as 2030-01-31. Default: the first of the month that holds the last day. */
  from?: string;
  /** A UTC date, which is excluded. Default: tomorrow. */
  to?: string;
  /** Default: 100. */
  limit?: number;
  cursor?: string;
};

export type Usage = {
  buckets: {
    start: string;
    counts: Partial<
      Record<
        | "valid"
        | "not_found"
        | "revoked"
        | "disabled"
        | "expired"
        | "account_suspended"
        | "ip_not_allowed"
        | "insufficient_scope"
        | "rate_limited"
        | "quota_exceeded",
        number
      >
    >;
    /**
     * How many of `counts.valid` are not billed: they managed keys or the account, or were checks that spend
     * nothing. A server older than 0.3.0 does not send it.
     */
    unmetered?: number;
    /** The summed cost of accepted requests. A server older than 0.2.0 does not send it. */
    units?: number;
  }[];
};

export type UsageQuery = {
  /** A time or a UTC date. Default: 24 hours, or by day 30 days, before `to`. */
  from?: string | Date;
  /** Exclusive. Default: now. */
  to?: string | Date;
  /** Default: "hour". */
  interval?: "hour" | "day";
};

export type Verification = VerifiedKey | RefusedKey;

export type VerifiedKey = {
  valid: true;
  code: "valid";
  keyId: string;
  accountId: string;
  externalId: string | null;
  /** For a team's key, the member who made it. A server older than 0.2.0 does not send it. */
  createdBy?: string | null;
  name: string;
  space: string;
  scopes: string[] | null;
  metadata: Record<string, unknown> | null;
  expiresAt: string | null;
  rateLimit: Allowance | null;
  quota: Allowance | null;
  /** Only admins can set it. A server older than 0.2.0 does not send it. */
  plan?: PlanRef | null;
  /** Only admins can write it. A server older than 0.2.0 does not send it. */
  accountMetadata?: Record<string, unknown> | null;
  /** Only admins can grant them. A server older than 0.2.0 does not send it. */
  credits?: number | null;
  /** With `settle`, what the true cost is later reported with. */
  receipt?: string;
  /** For your backend to query the Data API with. Never send it on. */
  supabaseToken?: string;
};

export type VerifyRequest = {
  key: string;
  /** Default: the main space. */
  space?: string;
  scopes?: string[];
  /** Your caller's. Without it, a key with an allowlist is refused. */
  ip?: string;
  /** Default 1. */
  cost?: number;
  /** Takes `cost` as an estimate, and returns a receipt to settle. */
  settle?: boolean;
  /** False makes every check but those of limits, and spends nothing. It is for a connection that stays open. */
  spend?: boolean;
  /** Your MCP server's URL, as MCP_RESOURCES lists it. An OAuth token for it then counts as its key. */
  resource?: string;
  /** Adds a JWT for the project's Data API. It is for your backend alone. */
  supabaseToken?: boolean;
};

export type Webhook = {
  id: string;
  url: string;
  events: WebhookEvent[] | null;
  /** False once it has answered 410. */
  enabled: boolean;
  /** A server older than 0.2.0 does not send it. */
  paused?: boolean;
  /** A server older than 0.2.0 does not send it. */
  health?: {
    /** Events not yet delivered, counted up to 1,000. */
    waiting: number;
    /**
     * Events in its log that were given up and not resent, counted up to 1,000. A server older than 0.3.0 does
     * not send it.
     */
    failed?: number;
    /** Nothing is sent until then, as its Retry-After asked. A server older than 0.3.0 does not send it. */
    heldUntil?: string | null;
    lastAttemptAt: string | null;
    /** Null if the last attempt succeeded. */
    lastError: string | null;
  };
  createdAt: string;
};

export type WebhookChanges = {
  /** A user name and password in it are sent as Basic auth, and never shown. */
  url?: string;
  /** Default: every event about keys. */
  events?: WebhookEvent[] | null;
  /** False drops what is waiting, and queues nothing more. */
  enabled?: boolean;
  /** True holds events back until it is false again. */
  paused?: boolean;
};

export type WebhookEvent =
  | "key.created"
  | "key.updated"
  | "key.rotated"
  | "key.revoked"
  | "key.leaked"
  | "key.expiring"
  | "quota.low"
  | "quota.exhausted"
  | "credits.low"
  | "credits.exhausted"
  | "account.created"
  | "account.updated"
  | "account.deleted";

export type WebhookWithSecret = {
  id: string;
  url: string;
  events: WebhookEvent[] | null;
  /** False once it has answered 410. */
  enabled: boolean;
  /** A server older than 0.2.0 does not send it. */
  paused?: boolean;
  /** A server older than 0.2.0 does not send it. */
  health?: {
    /** Events not yet delivered, counted up to 1,000. */
    waiting: number;
    /**
     * Events in its log that were given up and not resent, counted up to 1,000. A server older than 0.3.0 does
     * not send it.
     */
    failed?: number;
    /** Nothing is sent until then, as its Retry-After asked. A server older than 0.3.0 does not send it. */
    heldUntil?: string | null;
    lastAttemptAt: string | null;
    /** Null if the last attempt succeeded. */
    lastError: string | null;
  };
  createdAt: string;
  secret: string;
};
