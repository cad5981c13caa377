import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { clientAddress } from "./client-address";

const PROXIES = ["10.0.0.0/8"];

test.each([
  ["an untrusted peer's header is ignored", "192.0.2.1", "198.51.100.1", PROXIES, "192.0.2.1"],
  ["no proxy is trusted by default", "::ffff:127.0.0.1", "198.51.100.1", undefined, "127.0.0.1"],
  ["the rightmost untrusted hop counts", "10.0.0.1", "198.51.100.1, 192.0.2.1:443, 10.0.0.2", PROXIES, "192.0.2.1"],
  ["a bracketed hop is read", "10.0.0.1", "[2001:DB8::1]:443", PROXIES, "2001:db8::1"],
  ["a garbled hop is unknown, not skipped", "10.0.0.1", "198.51.100.1, unknown", PROXIES, null],
  ["with no socket the header is not believed", undefined, "198.51.100.1", PROXIES, null],
  ["unless every address is trusted", undefined, "198.51.100.1", ["0.0.0.0/0"], "198.51.100.1"],
])("%s", (_name, peer, forwardedFor, trusted, expected) => {
  expect(clientAddress(peer, forwardedFor, trusted)).toBe(expected);
});

test("whatever a client writes ahead of the proxy's entry is ignored, and any entry is an address or unknown", () => {
  const pieces = fc.oneof(
    fc.constantFrom(...",[]:%/ ", "10.0.0.2", "::ffff:"),
    fc.ipV4Extended(),
    fc.ipV6(),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 5 }), (parts) => {
      expect(clientAddress("10.0.0.1", `${parts.join("")}, 192.0.2.1`, PROXIES)).toBe("192.0.2.1");
      const address = clientAddress("10.0.0.1", parts.join(""), PROXIES);
      expect(address === null || isIP(address) > 0, String(address)).toBe(true);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
