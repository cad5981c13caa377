import { startAuth } from "../../server/embedded/auth";
import { startPostgres } from "../../server/embedded/postgres";
import { scratch } from "./programs";
import { openDatabase, sparePort } from "./stack";

export const JWT_SECRET = "j".repeat(40);

/** Postgres and Auth with no Keyward in them, standing in for a Supabase project. Auth can be stopped and started. */
export async function startProject() {
  const dataDir = scratch();
  const postgres = await startPostgres(dataDir, "secret", await sparePort());
  const options = { databaseUrl: postgres.url, jwtSecret: JWT_SECRET, appUrl: "http://localhost", appName: "Project" };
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
