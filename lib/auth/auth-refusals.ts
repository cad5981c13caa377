import type { AuthError } from "@supabase/supabase-js";
import { ApiError, type ErrorCode, unavailable } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";
import { EMAIL_UNCONFIRMED, WRONG_LOGIN } from "@/lib/http/sentences";

export const AUTH_DOWN = "Supabase Auth is unavailable";
export const LINK_SPENT = "This link has expired or was already used. Ask for a new one.";
export const SUSPENDED = "This account is suspended. Contact the team that runs this service.";

/** Our code, and our sentence; `{}` stands for Auth's own, where that holds the project's rule. */
type Refusal = readonly [ErrorCode, string];

const WRONG_PASSWORD: Refusal = ["invalid_credentials", WRONG_LOGIN];
const TAKEN: Refusal = ["email_taken", "An account with this email already exists."];
const SPENT: Refusal = ["expired", LINK_SPENT];
const WRONG_CODE: Refusal = ["invalid_credentials", "That code is not right. Enter the one that your app shows now."];
const SIGNED_OUT: Refusal = ["unauthenticated", "Your session has ended. Sign in again."];
const DOWN: Refusal = ["unavailable", AUTH_DOWN];

/** https://supabase.com/docs/guides/auth/debugging/error-codes */
const REFUSALS: Record<string, Refusal> = {
  invalid_credentials: WRONG_PASSWORD,
  // Auth checks a ban before the password, so naming it would tell anyone.
  user_banned: WRONG_PASSWORD,
  email_not_confirmed: ["invalid_credentials", EMAIL_UNCONFIRMED],
  provider_email_needs_verification: ["invalid_credentials", EMAIL_UNCONFIRMED],
  captcha_failed: ["captcha_failed", "The check that you are a person did not pass. Try again."],
  weak_password: ["invalid_body", "password: {}"],
  same_password: ["invalid_body", "password: {}"],
  email_address_invalid: ["invalid_body", "email: {}"],
  validation_failed: ["invalid_body", "{}"],
  user_already_exists: TAKEN,
  email_exists: TAKEN,
  signup_disabled: ["signup_disabled", "Signing up is switched off."],
  email_provider_disabled: ["signup_disabled", "Using an email and password is switched off."],
  provider_disabled: ["signup_disabled", "This way of signing in is switched off."],
  user_sso_managed: ["auth_refused", "Your organisation manages this account's password."],
  reauthentication_needed: ["auth_refused", "Sign out and in again first, and then change your password."],
  otp_expired: SPENT,
  flow_state_not_found: SPENT,
  flow_state_expired: SPENT,
  bad_code_verifier: SPENT,
  pkce_code_verifier_not_found: ["expired", "Open this link in the browser that asked for it, or ask for a new one."],
  bad_oauth_state: ["expired", "That sign-in took too long. Try again."],
  bad_oauth_callback: ["expired", "That sign-in did not finish. Try again."],
  insufficient_aal: ["mfa_required", "Enter the code from your authenticator app first."],
  mfa_verification_failed: WRONG_CODE,
  mfa_verification_rejected: WRONG_CODE,
  mfa_challenge_expired: WRONG_CODE,
  mfa_ip_address_mismatch: WRONG_CODE,
  mfa_factor_not_found: ["not_found", "That authenticator is no longer set up. Reload the page."],
  bad_jwt: SIGNED_OUT,
  no_authorization: SIGNED_OUT,
  user_not_found: SIGNED_OUT,
  session_not_found: SIGNED_OUT,
  session_expired: SIGNED_OUT,
  refresh_token_not_found: SIGNED_OUT,
  refresh_token_already_used: SIGNED_OUT,
  over_request_rate_limit: ["rate_limited", "Too many attempts. Try again in a minute."],
  unexpected_failure: DOWN,
  request_timeout: DOWN,
  hook_timeout: DOWN,
  hook_timeout_after_retry: DOWN,
  hook_payload_over_size_limit: DOWN,
  hook_payload_invalid_content_type: DOWN,
};

/** What Auth said, in an answer or in the query of a redirect. */
export type AuthFailure = Pick<AuthError, "message"> & Partial<Pick<AuthError, "name" | "code" | "status">>;

function codeOf({ name, code, status }: AuthFailure): string {
  if (name === "AuthSessionMissingError") return "session_not_found";
  if (name === "AuthRetryableFetchError" || name === "AuthUnknownError") return "unexpected_failure";
  if (code && Object.hasOwn(REFUSALS, code)) return code;
  // A hook chooses its own status, and Auth calls its code "unknown".
  return status === 429 && code !== "unknown" ? "over_request_rate_limit" : (code ?? "unknown");
}

/** The error to answer with. One that the table lacks, such as a hook's, keeps Auth's words and is logged. */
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
  const [code, sentence] = known ?? ["auth_refused", "{}"];
  if (code === "unavailable") return unavailable(sentence);
  const message = sentence.replace("{}", () => failure.message.slice(0, 300));
  return new ApiError(code, message, code === "rate_limited" ? { "Retry-After": "60" } : {});
}

/** A sign-up hook that names no status gives a 500. Only its words, which are unlike Auth's own, tell it from an outage. */
export function toSignUpRefusal(failure: AuthFailure): ApiError {
  const isHooks = failure.status === 500 && !/error|fail|unable|timed out|internal|^[{<]|^HTTP /i.test(failure.message);
  return toRefusal(isHooks ? { message: failure.message, status: 500 } : failure);
}

/**
 * Whether Auth failed to send a mail, which is logged. It tries only for some addresses, so the caller must
 * answer as if the mail had gone, or strangers could learn which addresses have an account.
 */
export function failedToMail(failure: AuthFailure | null): boolean {
  if (!failure) return false;
  const { code = "", status = 0, message } = failure;
  const isMailFailure =
    ["email_address_not_authorized", "over_email_send_rate_limit"].includes(code) ||
    (status >= 500 && /^(error sending|unable to process request|processing this request timed out)/i.test(message));
  // One address's own pause between mails is routine.
  if (isMailFailure && !message.startsWith("For security purposes"))
    log().error(
      { authCode: failure.code, authStatus: status },
      "Supabase Auth could not send a mail; check the project's SMTP settings",
    );
  return isMailFailure;
}
