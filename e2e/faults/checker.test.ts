import { expect, test } from "vitest";
import { findImbalances } from "./books";
import { findViolations } from "./checker";

const keys = [{ id: "k", line: "k", quota: 2 }];
const check = (start, code, status = 200) => ({ kind: "verify", keyId: "k", start, end: start + 5, status, code });
const retire = (start, status = 200) => ({ kind: "retire", keyId: "k", start, end: start + 5, status });

test.each([
  [[], [retire(10), check(12, "valid"), check(8, "revoked"), check(20, "revoked")]],
  [[], [retire(10, 503), check(20, "valid"), check(30, "revoked")]],
  [[], [check(0, "valid"), check(10, undefined, 503), check(20, "quota_exceeded")]],
  [["accepted after its revocation"], [retire(10), check(20, "valid")]],
  [["acknowledged key lost"], [check(0, "not_found")]],
  [["quota overspent"], [check(0, "valid"), check(10, "valid"), check(20, "valid")]],
  [["good key called invalid"], [check(0, "revoked"), retire(10)]],
  [["good key called invalid"], [check(0, "quota_exceeded")]],
  [["changed plan not seen"], [{ ...check(0, "outdated"), kind: "on plan" }]],
  [["good request refused"], [{ ...retire(0, 409), kind: "grant" }]],
  [["hung past its deadline"], [{ ...check(0, "valid"), end: 5001 }]],
  [
    ["internal error", "good credential refused"],
    [retire(0, 500), retire(10, 401)],
  ],
])("finds %j", (rules, operations) => {
  expect(findViolations({ keys, operations }).map(({ rule }) => rule)).toEqual(rules);
});

test.each([
  [{}, []],
  [{ units: 105, credits: 45, requests: 11 }, []],
  [{ units: 99, credits: 51 }, ["units were lost"]],
  [{ units: 106, credits: 44 }, ["units were counted twice"]],
  [{ credits: 51 }, ["units are not what quota and credits paid"]],
  [{ granted: 120, credits: 110 }, ["a grant was lost or applied twice"]],
  [{ quotaUsed: 39, credits: -1 }, ["more was admitted than was covered"]],
])("books that hold %j break %j", (held, broken) => {
  const book = { granted: 60, units: 100, requests: 10, doubtful: [5] };
  expect(findImbalances(book, { units: 100, requests: 10, quotaUsed: 90, granted: 60, credits: 50, ...held })).toEqual(
    broken,
  );
});
