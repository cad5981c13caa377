import { startAuth } from "../../server/embedded/auth";
import { startPostgres } from "../../server/embedded/postgres";
import { openDatabase, sparePort } from "./stack";
import { copyOfTemplate } from "./templates";

export const JWT_SECRET = "j".repeat(40);

const AUTH_OPTIONS = { jwtSecret: JWT_SECRET, appUrl: "http://localhost", appName: "Project" };

/** Auth makes its tables when it first starts. */
async function createProjectDatabase(dataDir) {
  await using postgres = await startPostgres(dataDir, "secret", await sparePort());
  await using _auth = await startAuth({ ...AUTH_OPTIONS, databaseUrl: postgres.url }, await sparePort());
}

/** Postgres and Auth with no Keyward in them, standing in for a Supabase project. Auth can be stopped and started. */
export async function startProject() {
  const dataDir = await copyOfTemplate("project", createProjectDatabase);
  const postgres = await startPostgres(dataDir, "secret", await sparePort());
  const options = { ...AUTH_OPTIONS, databaseUrl: postgres.url };
  const authPort = await sparePort();
  let auth = await startAuth(options, authPort);
  const sql = openDatabase(postgres.url);
  const serviceToken = "t".repeat(40);
  return {
    dataDir,
    sql,
    serviceToken,
    env: {
      DATABASE_URL: postgres.url,
      SUPABASE_URL: auth.url,
      SUPABASE_PUBLISHABLE_KEY: "sb_publishable_test",
      API_KEY_HMAC_SECRET: "h".repeat(40),
      KEYWARD_SERVICE_TOKEN: serviceToken,
    },
    stopAuth: () => auth[Symbol.asyncDispose](),
    startAuth: async () => void (auth = await startAuth(options, authPort)),
    async [Symbol.asyncDispose]() {
      await sql.end();
      await auth[Symbol.asyncDispose]();
      await postgres[Symbol.asyncDispose]();
    },
  };
}
