import { ipInRanges, normalizeIp } from "@/lib/base/ip";

/** Some proxies add a port: `203.0.113.9:4711`, `[2001:db8::1]:4711`. */
function parseHop(hop: string): string | null {
  return normalizeIp(hop.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2"));
}

/**
 * The caller's IP address, or null if it cannot be known. It is the socket's `peer`, unless that is a trusted proxy.
 * Then it is the rightmost address in `X-Forwarded-For` that is not a trusted proxy. Some hosts do not show the socket:
 * there, the header is believed only if every address is trusted.
 */
export function clientAddress(
  peer: string | undefined,
  forwardedFor: string | null | undefined,
  trustedProxies: readonly string[] = [],
): string | null {
  let address = peer ? normalizeIp(peer) : null;
  const isPeerTrusted = peer ? ipInRanges(address, trustedProxies) : trustedProxies.includes("0.0.0.0/0");
  if (!isPeerTrusted || !forwardedFor) return address;
  for (const hop of forwardedFor.split(",").reverse()) {
    address = parseHop(hop);
    if (!ipInRanges(address, trustedProxies)) break;
  }
  return address;
}
