import { isLoopback } from "@/lib/base/ip";
import { perThread } from "@/lib/base/per-thread";

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** Reads the proxy as curl does: the lower-case variable comes first, and a proxy with no scheme speaks HTTP. */
function proxyFor(scheme: "http" | "https"): string | undefined {
  const given = process.env[`${scheme}_proxy`] || process.env[`${scheme.toUpperCase()}_PROXY`];
  return given ? given.replace(/^(?!\w+:\/\/)/, "http://") : undefined;
}

const throughProxy = perThread("outbound-proxy", async (): Promise<Fetch> => {
  const undici = await import("undici");
  const httpProxy = proxyFor("http") ?? "";
  const httpsProxy = proxyFor("https") ?? httpProxy;
  // Many proxies open tunnels only to port 443, so plain HTTP is sent through them without a tunnel.
  const dispatcher = new undici.EnvHttpProxyAgent({ httpProxy, httpsProxy, proxyTunnel: false });
  return (url, init) => undici.fetch(url, { ...(init as object), dispatcher }) as unknown as Promise<Response>;
});

/** `fetch`, through the proxy in `HTTPS_PROXY` or `HTTP_PROXY` unless `NO_PROXY` names the host. */
export async function fetchOutside(url: string, init: RequestInit): Promise<Response> {
  return proxyFor("https") || proxyFor("http") ? (await throughProxy())(url, init) : fetch(url, init);
}

/** As `fetchOutside`, for a service that Keyward depends on. One on this machine, as embedded Auth is, needs no proxy. */
export function fetchService(url: string, init: RequestInit): Promise<Response> {
  return isLoopback(new URL(url).hostname) ? fetch(url, init) : fetchOutside(url, init);
}
