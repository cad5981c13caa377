import { expect, test } from "vitest";
import { splitError } from "./field-errors";

const FIELDS = ["name", "allowedIps", "quota", "password", "expiryTime"];

test.each([
  [
    "allowedIps.1: must be an IP address; name: must be at most 100 characters",
    { allowedIps: "Entry 2 must be an IP address.", name: "This must be at most 100 characters." },
    "",
  ],
  ["quota.limit: Too big: expected number to be <=1000000000000", { quota: "Enter at most 1,000,000,000,000." }, ""],
  ["quota.limit: Invalid input: expected int, received number", { quota: "Enter a whole number." }, ""],
  ["expiresAt: must be in the future", { expiryTime: "This must be in the future." }, ""],
  ["password: Password is weak; choose another.", { password: "Password is weak; choose another." }, ""],
  ["maxActiveKeys: must be a number", {}, "The max active keys must be a number."],
  ["events: Too small: expected array to have >=1 items", {}, "Choose at least 1."],
  ["Try again in a moment: the database is down.", {}, "Try again in a moment: the database is down."],
])("%s", (error, byField, rest) => expect(splitError(error, FIELDS)).toEqual({ byField, rest }));
