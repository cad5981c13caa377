#!/usr/bin/env node
import { Command, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { KeywardError } from "../error.js";
import { createKey, keyUsage, listKeys, revokeKey, rotateKey, updateKey, whoami } from "./keys.js";
import { login, logout } from "./login.js";
import { plain, printJson } from "./output.js";
import { parseSeconds, toPolicy, withPolicyFlags } from "./policy-flags.js";

const program = new Command("sf")
  .description("Log in to a Keyward server and manage your API keys")
  .version(manifest.version)
  .addOption(
    new Option("--api-url <url>", "the server (default: the saved one, else http://localhost:3000)").env("SF_API_URL"),
  )
  .addOption(new Option("--api-key <key>", "a key to use instead of the saved one").env("SF_API_KEY"))
  .option("--json", "print JSON, one value a line")
  .configureHelp({ showGlobalOptions: true });

/** Calls `run` with the command's flags and the global ones, then its arguments. */
function action<Flags>(run: (flags: Flags, ...args: string[]) => Promise<void>): (this: Command) => Promise<void> {
  return function () {
    return run(this.optsWithGlobals() as Flags, ...this.args);
  };
}

const statusOption = new Option("--status <status>", "only keys in this state").choices([
  "active",
  "disabled",
  "expired",
  "revoked",
]);

program
  .command("login")
  .description("log in through the browser")
  .option("--no-browser", "print the page's address without opening it")
  .option("--with-key", "read an existing key from standard input instead")
  .action(action(login));
program.command("logout").description("revoke the saved key and forget it").action(action(logout));
program.command("whoami").description("show the account and the key in use").action(action(whoami));
program
  .command("me")
  .description("your account")
  .command("keys")
  .description("list your keys")
  .addOption(statusOption)
  .action(action(listKeys));

const keys = program.command("keys").description("manage your keys");
keys.command("list").description("list keys, newest first").addOption(statusOption).action(action(listKeys));
withPolicyFlags(keys.command("create [name]").description("create a key and print it"))
  .option("--space <space>", "the key space (default: the main one)")
  .action(action(createKey));
withPolicyFlags(keys.command("update <id>").description("change a key's name or policy")).action(
  (id, _flags, command) => updateKey(command.optsWithGlobals(), id, toPolicy(command.opts())),
);
keys
  .command("disable <id>")
  .description("switch a key off until it is enabled")
  .action((id) => updateKey(program.opts(), id, { enabled: false }));
keys
  .command("enable <id>")
  .description("switch a key back on")
  .action((id) => updateKey(program.opts(), id, { enabled: true }));
keys
  .command("rotate <id>")
  .description("replace a key, and print the new one")
  .option("--grace <duration>", "how long the old key keeps working, from 0 to 7d (default: 24h)", parseSeconds)
  .action(action(rotateKey));
keys.command("revoke <id>").description("revoke a key for good").action(action(revokeKey));
keys
  .command("usage <id>")
  .description("count a key's accepted and refused requests")
  .option("--from <time>", "a UTC date, or an ISO time with an offset")
  .option("--to <time>", "likewise; exclusive")
  .addOption(new Option("--interval <interval>", "the size of a row").choices(["hour", "day"]))
  .action(action(keyUsage));

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", () => process.exit());

try {
  await program.parseAsync();
} catch (error) {
  const { message, code = "failed", status } = error as KeywardError;
  if (program.opts().json) printJson({ event: "error", error: message, code });
  console.error(plain(`sf: ${message}${error instanceof KeywardError && status === 401 ? ". Run `sf login`." : ""}`));
  process.exitCode = 1;
}
