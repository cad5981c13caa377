import { expect, test } from "vitest";
import { z } from "zod";
import { fieldError } from "@/lib/base/errors";
import { instant, lineOfText, parseInput } from "@/lib/http/input";
import { allowedIpsSchema, quotaSchema, rateLimitSchema } from "@/lib/policy/schemas";
import { placeFailure } from "./field-errors";

const FIELDS = ["name", "allowedIps", "quota", "password", "expiryTime", "windowSeconds", "note"];

const schema = z
  .strictObject({
    allowedIps: z.array(z.string().refine((text) => text !== "x", "must be an IP address")).pipe(allowedIpsSchema),
    name: lineOfText(100),
    note: z.string().max(2000),
    quota: quotaSchema,
    rateLimit: rateLimitSchema,
    expiresAt: instant.refine((time) => time > new Date(), "must be in the future"),
    maxActiveKeys: z.number("must be a number"),
    events: z.array(z.string()).min(1),
    readOnly: z.boolean(),
  })
  .partial();

function failureOf({ message, problems }) {
  return { success: false, error: message, problems };
}

function refuse(input) {
  try {
    parseInput(schema, input);
  } catch (error) {
    return failureOf(error);
  }
}

test.each([
  [
    { allowedIps: ["::1", "x"], name: "n".repeat(101) },
    { allowedIps: "Entry 2 must be an IP address.", name: "This must be at most 100 characters." },
    "",
  ],
  [{ quota: { limit: 2e12 } }, { quota: "Enter at most 1,000,000,000,000." }, ""],
  [{ quota: { limit: 1.5 } }, { quota: "Enter a whole number." }, ""],
  [{ quota: { limit: Number.NaN } }, { quota: "Enter a whole number." }, ""],
  [{ quota: { limit: 1, refill: "week" } }, { quota: "This is not a value that we can use." }, ""],
  [{ rateLimit: { limit: 1, windowSeconds: 0 } }, { windowSeconds: "Enter at least 1." }, ""],
  [{ allowedIps: Array(101).fill("::1") }, { allowedIps: "List at most 100." }, ""],
  [{ note: "n".repeat(2001) }, { note: "Use at most 2,000 characters." }, ""],
  [{ expiresAt: "2020-01-01T00:00:00Z" }, { expiryTime: "This must be in the future." }, ""],
  [{ maxActiveKeys: "many" }, {}, "The max active keys must be a number."],
  [{ events: [] }, {}, "Choose at least 1."],
  [{ readOnly: "yes" }, {}, "The read only is not a value that we can use."],
])("a form places and words what the server finds in bad input %#", (input, byField, rest) => {
  expect(placeFailure(refuse(input), FIELDS)).toEqual({ byField, rest });
});

test.each(["Password is weak; choose another.", "Password is weak; name: is in it."])(
  "a field's message stays whole: %s",
  (message) => {
    const failure = failureOf(fieldError("invalid_body", "password", message));
    expect(placeFailure(failure, FIELDS)).toEqual({ byField: { password: message }, rest: "" });
  },
);

test.each(["Try again in a moment: the database is down.", "name: only looks like a field's problem"])(
  "a failure with no problems is shown as it is: %s",
  (error) => {
    expect(placeFailure({ success: false, error }, FIELDS)).toEqual({ byField: {}, rest: error });
  },
);
