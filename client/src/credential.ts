import type { RequestHead } from "./cors.js";

/** The names of further headers that may hold the key, or a function that finds it. */
export type KeyFrom<Source> =
  string[] | ((source: Source) => string | null | undefined | Promise<string | null | undefined>);

/** A browser can set no other header on a WebSocket, so there the key is offered as the subprotocol `key.<key>`. */
function keyInHeader({ header }: RequestHead, name: string): string | undefined {
  const value = header(name) ?? "";
  if (name === "sec-websocket-protocol") return /(?:^|,)\s*key\.([^\s,]+)/.exec(value)?.[1];
  return value || undefined;
}

function bearerToken({ header }: RequestHead): string | undefined {
  return /^bearer +(\S.*)$/i.exec(header("authorization") ?? "")?.[1];
}

/** The first key that is present, in the order that Keyward's own routes use. An empty header counts as absent. */
export async function findKey<Source>(
  head: RequestHead,
  source: Source,
  keyFrom: KeyFrom<Source> = [],
): Promise<string | undefined> {
  if (typeof keyFrom === "function") {
    const found = (await keyFrom(source)) ?? "";
    if (typeof found !== "string") throw new TypeError("keyFrom must return a key, or nothing");
    return found || findKey(head, source);
  }
  if (!Array.isArray(keyFrom)) throw new TypeError("keyFrom must be a list of header names, or a function");
  const keys = ["x-api-key", ...keyFrom].map((name) => keyInHeader(head, name.toLowerCase()));
  return keys.find(Boolean) ?? bearerToken(head);
}
