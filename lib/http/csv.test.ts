import { expect, test } from "vitest";
import { csvRows } from "./csv";

test.each(["-100123", "-1.5", "+15551234567"])("the plain number %s is written as it is", (cell) => {
  expect(csvRows([[cell, "=next"]]).toString()).toBe(`"${cell}","'=next"\r\n`);
});

test.each(["-1+1", "-1-cmd|x", "+1+A1", "-", "-1\n=A1", "-A1", "=1", "@1", "\t1"])(
  "%j cannot run as a formula",
  (cell) => {
    expect(csvRows([[cell]]).toString()).toBe(`"'${cell}"\r\n`);
  },
);
