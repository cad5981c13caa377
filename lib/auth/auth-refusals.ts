import type { AuthError } from "@supabase/supabase-js";
import {
  ApiError,
  type ErrorCode,
  type ErrorReason,
  errorWithReason,
  fieldError,
  unavailable,
} from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";

export const LINK_SPENT = "This link has expired or was already used. Ask for a new one.";
export const SUSPENDED = "This account is suspended. Contact the team that runs this service.";

/** How Keyward answers one of Auth's errors. */
type Refusal = {
  code: ErrorCode;
  /** Without it, Auth's own message is shown. That one names the project's rule, such as a password's least length. */
  message?: string;
  /** The field of the form that the error is about. */
  field?: string;
  reason?: ErrorReason;
};

const MAX_AUTH_MESSAGE_LENGTH = 300;

const WRONG_PASSWORD: Refusal = {
  code: "invalid_credentials",
  message: "Wrong email or password.",
  reason: "wrong_login",
};
const UNCONFIRMED: Refusal = {
  code: "invalid_credentials",
  message: "Confirm your email first: open the link that we sent you.",
  reason: "email_unconfirmed",
};
const TAKEN: Refusal = { code: "email_taken", message: "An account with this email already exists." };
const SPENT: Refusal = { code: "expired", message: LINK_SPENT };
const WRONG_CODE: Refusal = {
  code: "invalid_credentials",
  message: "That code is not right. Enter the one that your app shows now.",
};
const SIGNED_OUT: Refusal = { code: "unauthenticated", message: "Your session has ended. Sign in again." };
const DOWN: Refusal = { code: "unavailable", message: "Supabase Auth is unavailable", reason: "auth_down" };

/** https://supabase.com/docs/guides/auth/debugging/error-codes */
const REFUSALS: Record<string, Refusal> = {
  invalid_credentials: WRONG_PASSWORD,
  // Auth checks a ban before the password. Saying that the user is banned would tell that to anyone who asks.
  user_banned: WRONG_PASSWORD,
  email_not_confirmed: UNCONFIRMED,
  provider_email_needs_verification: UNCONFIRMED,
  captcha_failed: { code: "captcha_failed", message: "The check that you are a person did not pass. Try again." },
  weak_password: { code: "invalid_body", field: "password" },
  same_password: { code: "invalid_body", field: "password" },
  email_address_invalid: { code: "invalid_body", field: "email" },
  validation_failed: { code: "invalid_body" },
  user_already_exists: TAKEN,
  email_exists: TAKEN,
  signup_disabled: { code: "signup_disabled", message: "Signing up is switched off." },
  email_provider_disabled: { code: "signup_disabled", message: "Using an email and password is switched off." },
  provider_disabled: { code: "signup_disabled", message: "This way of signing in is switched off." },
  user_sso_managed: { code: "auth_refused", message: "Your organisation manages this account's password." },
  reauthentication_needed: {
    code: "auth_refused",
    message: "Sign out and in again first, and then change your password.",
  },
  otp_expired: SPENT,
  flow_state_not_found: SPENT,
  flow_state_expired: SPENT,
  bad_code_verifier: SPENT,
  pkce_code_verifier_not_found: {
    code: "expired",
    message: "Open this link in the browser that asked for it, or ask for a new one.",
  },
  bad_oauth_state: { code: "expired", message: "That sign-in took too long. Try again." },
  bad_oauth_callback: { code: "expired", message: "That sign-in did not finish. Try again." },
  insufficient_aal: { code: "mfa_required", message: "Enter the code from your authenticator app first." },
  mfa_verification_failed: WRONG_CODE,
  mfa_verification_rejected: WRONG_CODE,
  mfa_challenge_expired: WRONG_CODE,
  mfa_ip_address_mismatch: WRONG_CODE,
  mfa_factor_not_found: { code: "not_found", message: "That authenticator is no longer set up. Reload the page." },
  bad_jwt: SIGNED_OUT,
  no_authorization: SIGNED_OUT,
  user_not_found: SIGNED_OUT,
  session_not_found: SIGNED_OUT,
  session_expired: SIGNED_OUT,
  refresh_token_not_found: SIGNED_OUT,
  refresh_token_already_used: SIGNED_OUT,
  over_request_rate_limit: { code: "rate_limited", message: "Too many attempts. Try again in a minute." },
  unexpected_failure: DOWN,
  request_timeout: DOWN,
  hook_timeout: DOWN,
  hook_timeout_after_retry: DOWN,
  hook_payload_over_size_limit: DOWN,
  hook_payload_invalid_content_type: DOWN,
};

/** An error of Supabase Auth, from one of its answers or from the query of one of its redirects. */
export type AuthFailure = Pick<AuthError, "message"> & Partial<Pick<AuthError, "name" | "code" | "status">>;

function codeOf({ name, code, status }: AuthFailure): string {
  if (name === "AuthSessionMissingError") return "session_not_found";
  if (name === "AuthRetryableFetchError" || name === "AuthUnknownError") return "unexpected_failure";
  if (code && Object.hasOwn(REFUSALS, code)) return code;
  // A project's hook can answer 429 for reasons of its own, and Auth then gives the code "unknown".
  if (status === 429 && code !== "unknown") return "over_request_rate_limit";
  return code ?? "unknown";
}

/**
 * Turns an error of Auth into Keyward's. One that `REFUSALS` lacks, such as a hook's, keeps Auth's words and is logged.
 */
export function toRefusal(failure: AuthFailure): ApiError {
  const authCode = codeOf(failure);
  const known = Object.hasOwn(REFUSALS, authCode) ? REFUSALS[authCode] : undefined;
  if (!known)
    log().warn(
      { authCode, authStatus: failure.status, error: new Error(failure.message) },
      "Supabase Auth refused a request",
    );
  if (authCode === "captcha_failed" && !settings().CAPTCHA_SITE_KEY) {
    log().error("the project wants a CAPTCHA, so nobody can use a password until CAPTCHA_SITE_KEY is set");
    return new ApiError(
      "captcha_failed",
      "Passwords cannot be used here yet. Contact the team that runs this service.",
    );
  }
  const refusal: Refusal = known ?? { code: "auth_refused" };
  const { code, field, reason } = refusal;
  const message = refusal.message ?? failure.message.slice(0, MAX_AUTH_MESSAGE_LENGTH);
  if (code === "unavailable") return unavailable(message, reason);
  if (code === "rate_limited") return new ApiError(code, message, { "Retry-After": "60" });
  return field ? fieldError(code, field, message) : errorWithReason(code, message, reason);
}

/**
 * As `toRefusal`, for a sign-up. When a project's hook refuses one without choosing a status, Auth answers 500, as in
 * an outage. Only the message tells the two apart: the hook's has none of the words that Auth's own failures have.
 */
export function toSignUpRefusal(failure: AuthFailure): ApiError {
  const isFromHook =
    failure.status === 500 && !/error|fail|unable|timed out|internal|^[{<]|^HTTP /i.test(failure.message);
  return toRefusal(isFromHook ? { message: failure.message, status: 500 } : failure);
}

/**
 * Returns whether the failure is that Auth could not send a mail, and logs it if so. The caller must then answer as if
 * the mail had gone. Auth mails only addresses that have an account, so an error would show strangers which ones do.
 */
export function failedToMail(failure: AuthFailure | null): boolean {
  if (!failure) return false;
  const { code = "", status = 0, message } = failure;
  const isMailFailure =
    ["email_address_not_authorized", "over_email_send_rate_limit"].includes(code) ||
    (status >= 500 && /^(error sending|unable to process request|processing this request timed out)/i.test(message));
  // Auth makes each address wait between two mails. That is routine, and no fault of the SMTP settings.
  if (isMailFailure && !message.startsWith("For security purposes"))
    log().error(
      { authCode: failure.code, authStatus: status },
      "Supabase Auth could not send a mail; check the project's SMTP settings",
    );
  return isMailFailure;
}
