import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { LRUCache } from "lru-cache";

type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

const parsedRanges = new LRUCache<string, Range>({ max: 10_000 });

// ipaddr.js also takes "127.1" and octal, which proxies read differently, so node:net decides what is valid.
function parseAddress(text: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  const family = isIP(text);
  if (family === 0) return null;
  if (family === 4) return ipaddr.IPv4.parse(text);
  // The URL parser rewrites a dotted tail in hex; ipaddr.js would mistake ::1.2.3.4 for a mapped address.
  const host = URL.parse(`http://[${text.split("%")[0]}]`)?.hostname;
  return host ? ipaddr.process(host.slice(1, -1)) : null;
}

function parseRange(text: string): Range | null {
  const [, host = "", bits] = /^([^/%]+)(?:\/(0|[1-9]\d{0,2}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  if (!address) return null;
  // An IPv4-mapped range is written with 128 bits but parsed to 32, so its prefix length is counted from the right.
  const writtenWidth = isIP(host) === 4 ? 32 : 128;
  const hostBits = writtenWidth - Number(bits ?? writtenWidth);
  const width = address.kind() === "ipv4" ? 32 : 128;
  return hostBits >= 0 && hostBits <= width ? [address, width - hostBits] : null;
}

/**
 * Writes an address in one standard way, and an IPv4-mapped one as IPv4. Returns null if the text is not an address.
 */
export function normalizeIp(text: string): string | null {
  return isIP(text) === 4 ? text : (parseAddress(text)?.toString() ?? null);
}

export function isIpRange(text: string): boolean {
  return parseRange(text) !== null;
}

/** Whether the address is one of, or inside one of, `ranges`. An unknown address is in none. */
export function ipInRanges(ip: string | null, ranges: readonly string[]): boolean {
  const address = ip === null || ranges.length === 0 ? null : parseAddress(ip);
  if (!address) return false;
  return ranges.some((text) => {
    const range = parsedRanges.get(text) ?? parseRange(text);
    if (!range) return false;
    parsedRanges.set(text, range);
    return range[0].kind() === address.kind() && address.match(range);
  });
}

/** The addresses that one internet connection has, as one text: an IPv4 address, or the /64 that an IPv6 one is in. */
export function subscriberNetwork(ip: string): string {
  const address = parseAddress(ip);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(":") : ip;
}

/** False for loopback, private, link-local and every other special range. */
export function isPublicIp(ip: string): boolean {
  return parseAddress(ip)?.range() === "unicast";
}

/** Whether a URL's `hostname` names this machine. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
}
