/** With `counts: "requests"`, a request of any cost spends 1. */
export type RateLimit = { limit: number; windowSeconds: number; counts?: "cost" | "requests" };
export type Quota = { limit: number; refill?: "day" | "month" | null };
export type QuotaState = Required<Quota> & { remaining: number; resetAt: string | null };
export type KeyStatus = "active" | "disabled" | "expired" | "revoked";

/** In an update, an absent field stays and null lifts the restriction. */
export type Policy = {
  name?: string | null;
  scopes?: string[] | null;
  expiresAt?: string | Date | null;
  allowedIps?: string[] | null;
  rateLimit?: RateLimit | null;
  quota?: Quota | null;
  metadata?: Record<string, unknown> | null;
};

export type Key = {
  id: string;
  name: string;
  keyPrefix: string;
  /** What to show of the key. A server of release 0.1.0 does not send it. */
  hint?: string;
  status: KeyStatus;
  enabled: boolean;
  space: string;
  scopes: string[] | null;
  expiresAt: string | null;
  allowedIps: string[] | null;
  rateLimit: RateLimit | null;
  quota: QuotaState | null;
  metadata: Record<string, unknown> | null;
  device: string | null;
  /** In a team, the member who made it. A shared key is the team's, and outlives them. */
  createdBy?: string | null;
  shared?: boolean;
  replacedBy: string | null;
  lastUsedAt: string | null;
  leakedAt: string | null;
  revokedAt: string | null;
  createdAt: string;
};

/** `key` is the secret. It is not shown again. */
export type IssuedKey = { id: string; key: string; keyPrefix: string; name: string; message: string };

/** `expiresAt` is the new key's: null for none, and the old key's if absent. */
export type Rotation = { graceSeconds?: number; expiresAt?: string | Date | null };

/** A server of release 0.1.0 does not send `expiresAt`. */
export type RotatedKey = IssuedKey & { expiresAt?: string | null };

export type Me = {
  id: string;
  email: string | null;
  via: "key" | "session" | "oauth";
  key: Pick<Key, "id" | "name" | "keyPrefix"> | null;
};

export type PageQuery = { limit?: number; cursor?: string };
export type Paged<T> = T & { nextCursor?: string };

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

export type Allowance = { limit: number; remaining: number; resetAt: string | null };

/** With `settle`, `cost` is an estimate, and a valid answer has a `receipt`. */
export type VerifyRequest = {
  key: string;
  space?: string;
  scopes?: string[];
  ip?: string;
  cost?: number;
  settle?: boolean;
  /** False makes every check but those of limits, and spends nothing. */
  spend?: boolean;
  /** Your MCP server's URL. An OAuth token that was issued for it then counts as its key. */
  resource?: string;
  supabaseToken?: boolean;
};

export type PlanRef = { id: string; name: string; metadata: Record<string, unknown> | null };

export type VerifiedKey = Pick<Key, "name" | "space" | "scopes" | "metadata" | "expiresAt" | "createdBy"> & {
  valid: true;
  code: "valid";
  keyId: string;
  accountId: string;
  externalId: string | null;
  rateLimit: Allowance | null;
  quota: Allowance | null;
  /** Only admins can write this and the next two. A server of release 0.1.0 sends none of them. */
  plan?: PlanRef | null;
  accountMetadata?: Record<string, unknown> | null;
  credits?: number | null;
  receipt?: string;
  /** For your backend to query the project's Data API with. Never send it on. */
  supabaseToken?: string;
};

export type Settlement = { cost: number; quota: Allowance | null; credits: number | null };

export type RefusedKey = {
  valid: false;
  code: RefusalCode;
  rateLimit?: Allowance | null;
  quota?: Allowance | null;
  credits?: number | null;
  limitedBy?: "key" | "account";
  retryAfterSeconds?: number | null;
};

export type Verification = VerifiedKey | RefusedKey;

export type UsageQuery = { from?: string | Date; to?: string | Date; interval?: "hour" | "day" };
export type Usage = {
  buckets: {
    start: string;
    counts: Partial<Record<"valid" | RefusalCode, number>>;
    /** How many of `counts.valid` only managed keys or the account, and so are not billed. */
    unmetered?: number;
    units?: number;
  }[];
};

export type AuditQuery = PageQuery & { type?: string; keyId?: string; from?: string | Date; to?: string | Date };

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

/** What a plan sets, and what an account may have of its own instead. */
export type Terms = Pick<Policy, "scopes" | "rateLimit" | "quota"> & { maxActiveKeys?: number | null };

export type AccountChanges = Terms & {
  name?: string;
  externalId?: string | null;
  suspended?: boolean;
  plan?: string | null;
  metadata?: Record<string, unknown> | null;
  refillDay?: number | null;
  resetQuota?: boolean;
};

/** Its limits are those in force. A server of release 0.1.0 sends none of the optional fields. */
export type Account = Pick<Key, "scopes" | "rateLimit" | "quota" | "createdAt"> & {
  id: string;
  kind: "supabase" | "clerk" | "wallet" | "service" | "team";
  email: string | null;
  name: string | null;
  externalId: string | null;
  isAdmin: boolean;
  suspended: boolean;
  maxActiveKeys: number | null;
  keyCap: number;
  activeKeys: number;
  plan?: PlanRef | null;
  metadata?: Record<string, unknown> | null;
  overrides?: Required<Terms>;
  refillDay?: number | null;
  credits?: number | null;
  /** The balance after the last grant, less what was taken back since. */
  creditsGranted?: number | null;
  unitsThisMonth?: number;
  standing?: "fine" | "low" | "onCredits" | "out";
  /** Where its owner can get more. */
  upgradeUrl?: string | null;
};

export type Role = "member" | "admin" | "owner";
export type Team = { id: string; name: string; role: Role };
export type Member = { accountId: string; email: string | null; name: string | null; role: Role };
export type Invitation = { id: string; email: string | null; role: Role; expiresAt: string };

export type AccountQuery = PageQuery & {
  q?: string;
  externalId?: string;
  plan?: string;
  sort?: "id" | "name" | "plan" | "usage" | "newest";
};

export type PlanFields = Terms & {
  name: string;
  default?: boolean;
  billable?: boolean;
  metadata?: Record<string, unknown> | null;
};
export type Plan = Required<PlanFields> & { id: string; accounts: number };

/** A negative amount takes back. Each reference applies once. */
export type Grant = { amount: number; reference: string; note?: string | null };
export type CreditEntry = Required<Grant> & { id: string; balance: number; createdAt: string };

/** UTC dates, such as 2030-01-31. `to` is excluded. */
export type TotalsQuery = PageQuery & { from?: string; to?: string };

export type AccountTotal = Pick<Account, "externalId" | "email" | "name"> & {
  accountId: string;
  plan: string | null;
  requests: number;
  units: number;
};

export type WebhookEvent =
  | `key.${"created" | "updated" | "rotated" | "revoked" | "leaked" | "expiring"}`
  | `${"quota" | "credits"}.${"low" | "exhausted"}`
  | `account.${"created" | "updated" | "deleted"}`;

export type Webhook = {
  id: string;
  url: string;
  events: WebhookEvent[] | null;
  enabled: boolean;
  paused?: boolean;
  health?: {
    waiting: number;
    failed?: number;
    heldUntil?: string | null;
    lastAttemptAt: string | null;
    lastError: string | null;
  };
  createdAt: string;
};

export type WebhookChanges = Partial<Pick<Webhook, "url" | "events" | "enabled" | "paused">>;

export type Delivery = {
  id: string;
  type: WebhookEvent | "webhook.test";
  /** The payload, as it is sent and signed. */
  body?: string;
  status: "pending" | "delivered" | "failed";
  attempts: number;
  lastStatus: number | null;
  lastError: string | null;
  lastAttemptAt: string | null;
  createdAt: string;
};

export type PortalRequest = ({ externalId: string; name?: string } | { accountId: string }) & {
  /** A path of the dashboard, such as the `next` that `SIGN_IN_URL` was sent. */
  next?: string | null;
  returnUrl?: string;
  readOnly?: boolean;
};
