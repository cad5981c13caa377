// `npm run generate:migration -- what_changed`
import { packagePath } from "@/server/paths";
import { startTrialDatabase } from "./database";
import { generateMigration } from "./generate";

async function main(name: string): Promise<void> {
  if (!/^[a-z][a-z\d_]*$/.test(name)) {
    throw new Error("Name the migration in lower case, as in: npm run generate:migration -- what_changed");
  }
  await using database = await startTrialDatabase();
  const added = await generateMigration(database.hosted, packagePath(""), name);
  if (added) console.log(`Wrote drizzle/${added.name}.sql. Read it before you commit it.`);
  else console.log("The migrations already match supabase/schema and supabase/sql.");
}

await main(process.argv[2] ?? "").catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
