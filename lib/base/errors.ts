import { log } from "./log";
import { describeProblems, type Problem } from "./problems";
import { redact } from "./redact";
import { counts } from "./tallies";

const STATUS_BY_CODE = {
  invalid_json: 400,
  invalid_body: 400,
  invalid_query: 400,
  bad_id: 400,
  bad_path: 400,
  invalid_receipt: 400,
  captcha_failed: 400,
  unauthenticated: 401,
  mfa_required: 401,
  invalid_api_key: 401,
  invalid_token: 401,
  invalid_credentials: 401,
  nonce_expired: 401,
  nonce_used: 401,
  signature_invalid: 401,
  user_required: 403,
  key_required: 403,
  admin_required: 403,
  insufficient_scope: 403,
  ip_not_allowed: 403,
  restricted_key: 403,
  role_required: 403,
  team_suspended: 403,
  wrong_email: 403,
  bad_origin: 403,
  bad_verifier: 403,
  signup_disabled: 403,
  sign_up_closed: 403,
  read_only: 403,
  admin_account: 403,
  auth_refused: 403,
  impersonated: 403,
  not_found: 404,
  method_not_allowed: 405,
  key_limit: 409,
  team_limit: 409,
  last_owner: 409,
  email_taken: 409,
  conflict: 409,
  expired: 410,
  too_large: 413,
  rate_limited: 429,
  quota_exceeded: 429,
  internal: 500,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS_BY_CODE;
export type HeaderFields = Record<string, string>;

/** Tells one failure from others with the same code, where a page or a flow has a next step for it. */
export type ErrorReason = "wrong_login" | "email_unconfirmed" | "reference_taken" | "auth_down";

/** What Keyward's own code and pages are told of an error. It is not part of an HTTP answer. */
type ErrorDetails = { problems?: readonly Problem[]; reason?: ErrorReason };

const LONG_WAIT_SECONDS = 60;

/**
 * The `openai` and `@anthropic-ai/sdk` packages retry a 429, and may sleep through its whole `Retry-After` in silence,
 * unless this header tells them not to. A quota with no `Retry-After` never refills.
 */
function retryAdvice(code: ErrorCode, headers: HeaderFields): HeaderFields {
  const waitSeconds = Number(headers["Retry-After"] ?? (code === "quota_exceeded" ? Infinity : 0));
  return waitSeconds > LONG_WAIT_SECONDS ? { "X-Should-Retry": "false" } : {};
}

/** A key that was pasted in the wrong place can be quoted in a message, or be the name of an unknown field. */
function redactProblem(problem: Problem): Problem {
  const path = problem.path.map((step) => (typeof step === "string" ? redact(step) : step));
  return { ...problem, path, message: redact(problem.message) };
}

const BRAND = Symbol.for("keyward.ApiError");

/** An expected failure, whose message is fit to show to the caller. */
export class ApiError extends Error {
  readonly [BRAND] = true;
  readonly code: ErrorCode;
  readonly status: number;
  readonly headers: HeaderFields;
  /** What the HTTP body has besides `error` and `code`, such as `limitedBy`. */
  readonly fields: object;
  /** What is wrong with the input, field by field. It is empty for an error that is not about input. */
  readonly problems: readonly Problem[];
  readonly reason: ErrorReason | undefined;

  constructor(
    code: ErrorCode,
    message: string,
    headers: HeaderFields = {},
    fields: object = {},
    details: ErrorDetails = {},
  ) {
    super(redact(message));
    this.fields = fields;
    this.problems = details.problems?.map(redactProblem) ?? [];
    this.reason = details.reason;
    this.code = code;
    this.status = STATUS_BY_CODE[code];
    this.headers = {
      ...(this.status === 401 && { "WWW-Authenticate": "Bearer" }),
      ...headers,
      ...retryAdvice(code, headers),
    };
  }

  // Each bundle has its own copy of this class, and errors pass between bundles. So `instanceof` goes by a symbol.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === "object" && value !== null && BRAND in value;
  }
}

/** An error about input. Its message lists the problems. */
export function inputError(code: ErrorCode, problems: readonly Problem[], reason?: ErrorReason): ApiError {
  return new ApiError(code, describeProblems(problems), {}, {}, { problems, reason });
}

/** An error about one field of the input. A form shows `message` beside that field. */
export function fieldError(code: ErrorCode, field: string, message: string, reason?: ErrorReason): ApiError {
  return inputError(code, [{ path: [field], message }], reason);
}

export function errorWithReason(code: ErrorCode, message: string, reason: ErrorReason | undefined): ApiError {
  return new ApiError(code, message, {}, {}, { reason });
}

/** A 503, which is counted in the metrics. */
export function unavailable(message: string, reason?: ErrorReason): ApiError {
  counts().outages++;
  return new ApiError("unavailable", message, { "Retry-After": "1" }, {}, { reason });
}

/** Passes an expected failure through. Logs any other, and hides it behind a 500. */
export function toApiError(error: unknown, requestId: string): ApiError {
  if (error instanceof ApiError) return error;
  log().error({ requestId, error }, "request failed");
  return new ApiError("internal", "Internal error");
}

export function errorBody(error: ApiError): { error: string; code: ErrorCode } {
  return { error: error.message, code: error.code, ...error.fields };
}
