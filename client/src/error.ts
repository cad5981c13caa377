type Details = { status?: number; retryAfterSeconds?: number; requestId?: string; body?: unknown };

/**
 * Every failed call rejects with this. `code` is the server's, or one of `timeout`, `network` and
 * `bad_response`. After a timeout the call may or may not have taken effect.
 */
export class KeywardError extends Error {
  override readonly name = "KeywardError";
  readonly code: string;
  /** Undefined when no response arrived. */
  readonly status?: number;
  readonly retryAfterSeconds?: number;
  readonly requestId?: string;
  readonly body?: unknown;

  constructor(code: string, message: string, details: Details = {}) {
    super(message);
    this.code = code;
    this.status = details.status;
    this.retryAfterSeconds = details.retryAfterSeconds;
    this.requestId = details.requestId;
    this.body = details.body;
  }
}
