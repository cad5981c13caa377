#!/usr/bin/env node
import { Command, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { printFailure, printUsageError } from "./failure.js";
import { createKey, keyUsage, listKeys, revokeKey, rotateKey, updateKey, whoami } from "./keys.js";
import { login, logout } from "./login.js";
import { expiresOption, toPolicy, withPolicyFlags } from "./policy-flags.js";
import { createTeam, inviteMember, listMembers, listTeams, removeMember } from "./teams.js";
import { parseDuration, parseTime } from "./times.js";
import { showUsage } from "./usage.js";

const MAX_GRACE_DAYS = 7;

const program = new Command("sf")
  .description("Log in and manage your API keys")
  .version(manifest.version)
  .addOption(
    new Option("--api-url <url>", "the server (default: the saved one, else http://localhost:3000)").env("SF_API_URL"),
  )
  .addOption(new Option("--api-key <key>", "a key to use instead of the saved one").env("SF_API_KEY"))
  .addOption(new Option("--team <team>", "work on this team's keys and usage: a name or an id").env("SF_TEAM"))
  .option("--json", "print JSON, one value a line")
  .configureOutput({ outputError: printUsageError })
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
program.command("usage").description("show your plan and what is left of it").action(action(showUsage));
program
  .command("me")
  .description("your account")
  .command("keys")
  .description("list your keys")
  .addOption(statusOption)
  .action(action(listKeys));

const keys = program.command("keys").description("manage your keys. A <key> is an id, a name, a hint or the whole key");
keys.command("list").description("list keys, newest first").addOption(statusOption).action(action(listKeys));
withPolicyFlags(keys.command("create [name]").description("create a key and print it"))
  .option("--space <space>", "the key space (default: the main one)")
  .option("--shared", "with --team: the key is the team's, and outlives your membership")
  .action(action(createKey));
withPolicyFlags(keys.command("update <key>").description("change a key's name or policy")).action(
  (key, _flags, command) => updateKey(command.optsWithGlobals(), key, toPolicy(command.opts())),
);
keys
  .command("disable <key>")
  .description("switch a key off until it is enabled")
  .action((key) => updateKey(program.opts(), key, { enabled: false }));
keys
  .command("enable <key>")
  .description("switch a key back on")
  .action((key) => updateKey(program.opts(), key, { enabled: true }));
keys
  .command("rotate <key>")
  .description("replace a key, and print the new one")
  .option("--grace <duration>", "how long the old key keeps working, from 0 to 7d (default: 24h)", (text) =>
    parseDuration(text, MAX_GRACE_DAYS),
  )
  .addOption(expiresOption("the new key's expiry (default: the old key's)"))
  .action(action(rotateKey));
keys.command("revoke <key>").description("revoke a key for good").action(action(revokeKey));
keys
  .command("usage <key>")
  .description("count a key's accepted and refused requests")
  .option("--from <time>", "a UTC date, a time, or how long ago, such as 7d", (text) => parseTime(text, -1))
  .option("--to <time>", "likewise; exclusive", (text) => parseTime(text, -1))
  .addOption(new Option("--interval <interval>", "the size of a row").choices(["hour", "day"]))
  .action(action(keyUsage));

const teams = program.command("teams").description("list and manage your teams");
teams.command("list", { isDefault: true }).description("list your teams").action(action(listTeams));
teams.command("create <name>").description("create a team").action(action(createTeam));
teams.command("members").description("list the members of --team").action(action(listMembers));
teams
  .command("invite [email]")
  .description("invite someone to --team, and print the link")
  .addOption(new Option("--role <role>", "their role").choices(["member", "admin", "owner"]).default("member"))
  .action(action(inviteMember));
teams
  .command("remove <email>")
  .description("remove a member from --team, which revokes their own keys")
  .action(action(removeMember));

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", () => process.exit());

try {
  await program.parseAsync();
} catch (error) {
  printFailure(error as Error, program.opts());
  process.exitCode = 1;
}
