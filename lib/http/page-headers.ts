// Headers that Keyward's pages add to what they ask of the server.

/** The id of the account that the page was shown for. */
export const SHOWN_ACCOUNT_HEADER = "x-keyward-shown-account";

/** Its value is the same for every try at one change, so that the change is made only once. */
export const IDEMPOTENCY_HEADER = "idempotency-key";
