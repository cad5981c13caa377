import type { Asked } from "./cors.js";

/** The names of further headers that may hold the key, or a function that finds it. */
export type KeyFrom<Source> =
  string[] | ((source: Source) => string | null | undefined | Promise<string | null | undefined>);

/** A browser can set no other header on a WebSocket, so there the key is offered as the subprotocol `key.<key>`. */
function keyInHeader({ header }: Asked, name: string): string | undefined {
  const value = header(name) ?? "";
  return (name === "sec-websocket-protocol" ? /(?:^|,)\s*key\.([^\s,]+)/.exec(value)?.[1] : value) || undefined;
}

/** The first credential present decides, in the order that Keyward's own routes use. An empty header is absent. */
export async function findKey<Source>(
  asked: Asked,
  source: Source,
  keyFrom: KeyFrom<Source> = [],
): Promise<string | undefined> {
  if (typeof keyFrom === "function") {
    const found = (await keyFrom(source)) ?? "";
    if (typeof found !== "string") throw new TypeError("keyFrom must return a key, or nothing");
    return found || findKey(asked, source);
  }
  if (!Array.isArray(keyFrom)) throw new TypeError("keyFrom must be a list of header names, or a function");
  const inHeader = ["x-api-key", ...keyFrom].map((name) => keyInHeader(asked, name.toLowerCase())).find(Boolean);
  return inHeader ?? /^bearer +(\S.*)$/i.exec(asked.header("authorization") ?? "")?.[1];
}
