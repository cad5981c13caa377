import { Command, Option } from "commander";
import { rootCause } from "@/lib/base/log";
import manifest from "@/package.json";
import { adminCommand, envCommand, migrateCommand } from "./commands";
import { loadEnvFile } from "./env-file";

/** How long a stopped server waits for its last output to be read, before it exits anyway. */
const LOG_FLUSH_TIMEOUT_MS = 2000;

const program = new Command("keyward").description(manifest.description).version(manifest.version).showHelpAfterError();

program
  .command("serve")
  .description("migrate and serve, with embedded Postgres and Auth unless a Supabase project is set")
  .addOption(new Option("--dev", "reload pages and routes on edit").hideHelp())
  .action(async (options) => (await import("./serve")).serve(options));

program.command("migrate").description("bring the database up to date").action(migrateCommand);

program
  .command("env")
  .description("print the running embedded stack's settings, for another instance to join it")
  .action(envCommand);

const admin = program.command("admin").description("choose who may use the admin pages and API");
admin
  .command("grant <email>")
  .description("make an existing account an admin")
  .action((email) => adminCommand(email, true));
admin
  .command("revoke <email>")
  .description("make an admin an ordinary account")
  .action((email) => adminCommand(email, false));

program
  .command("import <file>")
  .description("import existing keys from CSV, JSON or a database client's output, all or nothing; - is standard input")
  .option("--dry-run", "check the file and say what would happen")
  .option("--encoding <name>", "the code page of a file that is not Unicode, such as windows-1251")
  .option("--columns <list>", "the columns of a file that has no header, in order and comma-separated")
  .addOption(
    new Option("--dialect <name>", "what quotes and backslashes mean, in a file that does not show it").choices([
      "csv",
      "mysql-csv",
      "text",
      "raw",
    ]),
  )
  .option("--assume-utc", "read dates with no time zone as UTC")
  .option("--ignore-columns <list>", "leave these columns out, comma-separated")
  .action(async (file, options) => (await import("./import/import")).importFile(file, options));

program
  .command("doctor")
  .description("check settings, database, migrations, row level security, Auth and proxy trust")
  .action(async () => (await import("./doctor/doctor")).doctor());

program
  .command("backup <file>")
  .description("write the embedded database and its secrets to a file, also while it is running")
  .action(async (file) => (await import("./backup")).backup(file));

program
  .command("restore <file>")
  .description("restore a backup into a data folder that has no database")
  .action(async (file) => (await import("./backup")).restore(file));

try {
  loadEnvFile();
  await program.parseAsync();
} catch (error) {
  console.error(`keyward: ${rootCause(error).message}`);
  process.exitCode = 1;
}
// Pools and Next's timers would keep the process alive, so it exits here, once any piped output has been written.
process.stdout.write("", () => process.exit());
if (program.args[0] === "serve") setTimeout(() => process.exit(), LOG_FLUSH_TIMEOUT_MS);
