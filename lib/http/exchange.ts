import { randomUUID } from "node:crypto";
import { settings } from "@/lib/base/settings";
import { clientAddress } from "./client-address";
import { type CookieJar, headerJar } from "./cookies";
import { readStamp } from "./stamp";

/**
 * What Keyward knows of one request, and the headers that it gathers for the response. Routes, pages and server actions
 * each make one, so that `lib` can serve all three alike.
 */
export type Exchange = {
  requestId: string;
  ip: string | null;
  headers: Pick<Headers, "get">;
  cookies: CookieJar;
  /** Added to the response, whether that is a success or an error. */
  responseHeaders: Headers;
};

export function beginExchange(headers: Pick<Headers, "get">): Exchange {
  const { requestId = randomUUID(), peer } = readStamp(headers);
  const responseHeaders = new Headers();
  return {
    requestId,
    ip: clientAddress(peer, headers.get("x-forwarded-for"), settings().TRUSTED_PROXIES),
    headers,
    cookies: headerJar(headers, responseHeaders),
    responseHeaders,
  };
}
