import { KeywardError } from "./error.js";
import type { Call } from "./request.js";
import type * as T from "./types.js";

export type Done = Promise<{ success: true }>;

/** For a call that creates something. Repeated with the same random `idempotencyKey`, it acts once and gives one answer. */
export type Once = { idempotencyKey?: string };

export type AccountKeys = {
  create(fields?: T.Policy & { space?: string; shared?: boolean }, once?: Once): Promise<T.IssuedKey>;
  list(query?: T.PageQuery & { status?: T.KeyStatus }): Promise<T.Paged<{ keys: T.Key[] }>>;
  update(id: string, changes: T.Policy & { enabled?: boolean }): Promise<T.Key>;
  rotate(id: string, options?: T.Rotation, once?: Once): Promise<T.RotatedKey>;
  revoke(id: string): Done;
  usage(id: string, query?: T.UsageQuery): Promise<T.Usage>;
};

export type Send = <R>(method: string, path: string, call?: Call) => Promise<R>;

/** Every id is shorter, and every key that Keyward issues is longer. */
const MAX_ID_LENGTH = 40;

/** An empty id, or one of dots, would make the path another route's. A key would end up in logs. */
export function segment(id: string): string {
  if (/^\.*$/.test(id)) throw new KeywardError("bad_id", "an id is missing");
  if (id?.length > MAX_ID_LENGTH)
    throw new KeywardError("bad_id", "this is too long for an id; apiKeys.find gives the id of a whole key");
  return encodeURIComponent(id);
}

export function accountKeys(send: Send, path: string): AccountKeys {
  return {
    create: (body = {}, once) => send("POST", path, { body, once }),
    list: (query) => send("GET", path, { query }),
    update: async (id, body) => send("PATCH", `${path}/${segment(id)}`, { body }),
    rotate: async (id, body = {}, once) => send("POST", `${path}/${segment(id)}/rotate`, { body, once }),
    revoke: async (id) => send("DELETE", `${path}/${segment(id)}`),
    usage: async (id, query) => send("GET", `${path}/${segment(id)}/usage`, { query }),
  };
}
