// Errors of server actions that a form knows by their words, to offer the next step.

export const EMAIL_UNCONFIRMED = "Confirm your email first: open the link that we sent you.";
export const WRONG_LOGIN = "Wrong email or password.";
