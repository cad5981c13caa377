import { KeywardError } from "../error.js";
import type { Server } from "../request.js";

/** The variables that may name a proxy. The first that is set counts. */
const HTTP_VARIABLES = ["http_proxy", "HTTP_PROXY"];
const HTTPS_VARIABLES = ["https_proxy", "HTTPS_PROXY", ...HTTP_VARIABLES];

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function parseProxy(name: string): URL {
  const text = process.env[name]?.trim() ?? "";
  const url = text.includes("://") ? text : `http://${text}`;
  // The value may hold a password, so it is not quoted.
  if (!/^(https?|socks5):/i.test(url) || !URL.canParse(url))
    throw new Error(`${name} must look like http://proxy.example.com:3128.`);
  return new URL(url);
}

function causeOf(error: Error & { code?: string }): string {
  if (error.cause instanceof Error) return causeOf(error.cause);
  const status = /^Proxy.*\((\d{3})\)/.exec(error.message)?.[1];
  return status ? `the proxy answered ${status}` : (error.code ?? error.name);
}

async function fetchThrough({ href }: URL, url: URL, init: RequestInit): Promise<Response> {
  // undici is loaded only here, so that sf starts no slower where there is no proxy.
  const { EnvHttpProxyAgent } = await import("undici");
  // Most proxies refuse a tunnel to any port but 443, so plain HTTP goes without one.
  const dispatcher = new EnvHttpProxyAgent({ httpProxy: href, httpsProxy: href, proxyTunnel: false });
  // A tunnel that is never answered would outlast the timeout, and keep sf from ending.
  init.signal?.addEventListener("abort", () => void dispatcher.destroy());
  return fetch(url, { ...init, dispatcher } as RequestInit);
}

/** The server, to be reached as `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` say. */
export function serverAt(baseUrl: string): Server {
  const { protocol, hostname, origin } = new URL(baseUrl);
  const names = protocol === "https:" ? HTTPS_VARIABLES : HTTP_VARIABLES;
  const name = names.find((candidate) => process.env[candidate]?.trim());
  if (!name) return { baseUrl };
  const proxy = parseProxy(name);
  // A proxy elsewhere cannot reach this machine's loopback, and would be shown the key for nothing.
  if (LOOPBACK.test(hostname) && !LOOPBACK.test(proxy.hostname)) return { baseUrl };
  const explain = (error: Error): never => {
    const route = `${name} names the proxy ${proxy.host}, which is used unless NO_PROXY lists ${hostname}`;
    throw new KeywardError("network", `could not reach ${origin} (${causeOf(error)}). ${route}`);
  };
  return { baseUrl, fetch: (url, init) => fetchThrough(proxy, url, init).catch(explain) };
}
