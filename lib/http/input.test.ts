import { expect, test } from "vitest";
import { z } from "zod";
import { errorBody } from "@/lib/base/errors";
import { parseInput } from "./input";

function errorOf(schema, input) {
  try {
    parseInput(schema, input);
  } catch (error) {
    return error;
  }
}

test("an error about input has a problem for each field, and the HTTP body has them as one text", () => {
  const schema = z.strictObject({ limit: z.int().max(5), ips: z.array(z.string("must be a text")) });
  const error = errorOf(schema, { limit: 6, ips: ["a", 1], extra: true });
  expect(error.problems).toEqual([
    { path: ["limit"], message: "Too big: expected number to be <=5", rule: { name: "maximum", limit: 5 } },
    { path: ["ips", 1], message: "must be a text" },
    { path: ["extra"], message: "unknown field" },
  ]);
  expect(errorBody(error)).toEqual({
    code: "invalid_body",
    error: "limit: Too big: expected number to be <=5; ips.1: must be a text; extra: unknown field",
  });
});

test("a problem with the input as a whole has an empty path, and is called the body's", () => {
  const error = errorOf(z.object({}, "must be an object"), 1);
  expect(error).toMatchObject({ message: "body: must be an object", problems: [{ path: [] }] });
});

test("an error lists each problem once, and at most 20", () => {
  const twice = z.string().min(2, "is short").min(3, "is short");
  expect(errorOf(twice, "a").problems).toHaveLength(1);
  expect(errorOf(z.array(twice), Array(30).fill("a")).problems).toHaveLength(20);
});

test("a problem never repeats a key that was sent in the wrong place", () => {
  const key = `sf_live_${"k".repeat(48)}`;
  const quoting = z.string().refine(() => false, { error: ({ input }) => `unknown scope ${input}` });
  expect(errorOf(z.strictObject({ scope: quoting }), { scope: key, [key]: 1 }).problems).toEqual([
    { path: ["scope"], message: "unknown scope [redacted]" },
    { path: ["[redacted]"], message: "unknown field" },
  ]);
});
