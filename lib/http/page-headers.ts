// Headers that Keyward's pages add to what they ask of the server.

/** The id of the account that the page was shown for. */
export const SHOWN_ACCOUNT_HEADER = "x-keyward-shown-account";

/** The same for each try at one change, so that it is made once. */
export const IDEMPOTENCY_HEADER = "idempotency-key";
