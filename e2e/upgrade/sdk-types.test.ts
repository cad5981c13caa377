import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ts from "typescript";
import { expect, onTestFinished, test } from "vitest";
import { RELEASES } from "../../scripts/release.mjs";
import { ROOT } from "../../scripts/steps.mjs";

/** Release 0.2.0 made `enabled` required, and a program that was written against it may rely on that. */
const BROKEN_BY_A_RELEASE = { "0.1.0": ["Webhook can be built as before"] };

const HELPERS = `
  /** A list of strings may grow. surface.spec.ts checks the one that may not, the codes of a verification. */
  type AnyStrings<T> = T extends string ? string
    : T extends Date ? T
    : T extends object ? { [Field in keyof T]: AnyStrings<T[Field]> }
    : T;
  /** The paths of all fields, such as "quota.limit". Assigning alone would not notice that an optional one is gone. */
  type Paths<T> = T extends string | number | boolean | Date | null | undefined ? never
    : T extends (infer Item)[] ? Paths<Item>
    : { [Field in keyof T & string]-?: Field | \`\${Field}.\${Paths<T[Field]>}\` }[keyof T & string];
`;

/** Each guarantee holds if a value of the type `from` can be assigned to the type `to`. */
function guaranteesFor(name, type) {
  const released = `Released.${type}`;
  const today = `Today.${type}`;
  return [
    { guarantee: `${name} can be built as before`, from: released, to: today },
    { guarantee: `${name} can be read as before`, from: today, to: `AnyStrings<${released}>` },
    { guarantee: `${name} has every field that it had`, from: `Paths<${released}>`, to: `Paths<${today}>` },
  ];
}

/** The compiler's options are those of a strict user of the SDK. */
const OPTIONS = { strict: true, types: [], target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve };

function compile(file) {
  const program = ts.createProgram([file], OPTIONS);
  return { checker: program.getTypeChecker(), source: program.getSourceFile(file), program };
}

/** The guarantees that today's types break, each with the compiler's words for it. */
function findBroken(folder) {
  const { checker, source } = compile(join(folder, "client/src/types.ts"));
  const checks = checker.getExportsOfModule(checker.getSymbolAtLocation(source)).flatMap(({ name, declarations }) => {
    const isGeneric = declarations[0].typeParameters !== undefined;
    return guaranteesFor(name, isGeneric ? `${name}<{ item: number }>` : name);
  });
  expect(checks.length).toBeGreaterThan(0);
  checks.push({
    guarantee: "a fake or a wrapper of AccountKeys still fits",
    from: 'import("./client/src/index").AccountKeys',
    to: "Today.AccountKeys",
  });

  // Each check has a line of its own, so that an error's line tells which it is.
  const lines = checks.map(({ from, to }) => `(value: ${from}): ${to} => value;`);
  lines.push('import type * as Released from "./client/src/types";');
  lines.push(`import type * as Today from ${JSON.stringify(join(ROOT, "client/src/index"))};`);
  writeFileSync(join(folder, "checks.ts"), lines.join("\n") + HELPERS);
  const compiled = compile(join(folder, "checks.ts"));
  return ts.getPreEmitDiagnostics(compiled.program, compiled.source).map(({ start, messageText }) => ({
    guarantee: checks[compiled.source.getLineAndCharacterOfPosition(start ?? 0).line]?.guarantee,
    cause: ts.flattenDiagnosticMessageText(messageText, "\n"),
  }));
}

for (const { version, commit } of RELEASES) {
  test(`code that builds or reads a type of the SDK of ${version} still compiles`, ({ skip }) => {
    const hasCommit = spawnSync("git", ["cat-file", "-e", commit], { cwd: ROOT }).status === 0;
    skip(!hasCommit && !process.env.KEYWARD_TEST_NO_SKIPS, "needs git's history");
    const folder = mkdtempSync(join(tmpdir(), "keyward-types-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const archive = execFileSync("git", ["archive", commit, "client/src"], { cwd: ROOT });
    execFileSync("tar", ["-x"], { cwd: folder, input: archive });

    const expected = (BROKEN_BY_A_RELEASE[version] ?? []).map((guarantee) => ({
      guarantee,
      cause: expect.any(String),
    }));
    expect(findBroken(folder), "a field that is new in an answer needs `since`").toEqual(expected);
  });
}
