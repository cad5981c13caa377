import { Command } from "commander";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toPolicy, withPolicyFlags } from "./policy-flags.js";

const FIELDS = {
  scopes: "scopes",
  expires: "expiresAt",
  "allowed-ips": "allowedIps",
  "rate-limit": "rateLimit",
  quota: "quota",
  metadata: "metadata",
};

test("any value of a policy flag is refused by name or sent, and never lifts the restriction", () => {
  const pieces = fc.oneof(
    fc.constantFrom(..."smhd/,-. ", "day", "0", "9".repeat(400)),
    fc.nat().map(String),
    fc.string({ unit: "binary" }),
  );
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(FIELDS)), fc.array(pieces, { maxLength: 4 }), (flag, parts) => {
      const command = withPolicyFlags(new Command().exitOverride().configureOutput({ writeErr() {} }));
      try {
        command.parse([`--${flag}=${parts.join("")}`], { from: "user" });
      } catch (error) {
        return void expect(error).toMatchObject({
          code: "commander.invalidArgument",
          message: expect.stringContaining(flag),
        });
      }
      expect(toPolicy(command.opts())[FIELDS[flag]] ?? null).not.toBeNull();
    }),
    { seed: 1, numRuns: 2000 },
  );
});
