import { serve } from "@hono/node-server";
import { App } from "@supabase/lite";
import { createPostgresConnection } from "@supabase/lite/postgres";
import { JWT_SECRET } from "./project";
import { sparePort } from "./stack";

/** Lite with its Data API as well as Auth, on a project's Postgres. Create `table` first. */
export async function startDataApi(project, table) {
  const connection = createPostgresConnection({
    url: project.env.DATABASE_URL,
    postgresOptions: { onnotice: () => {} },
  });
  const app = new App({
    connection,
    auth: { enabled: true, jwt_secret: JWT_SECRET, email: { enable_confirmations: false } },
    options: { server: { admin: false, disableStudio: true } },
  });
  // Lite makes its roles and grants at the first query, and fails when several are the first.
  await (await app.fetch(new Request(`http://localhost/rest/v1/${table}`))).text();
  const port = await sparePort();
  const server = serve({ fetch: (request) => app.fetch(request), hostname: "127.0.0.1", port });
  return {
    url: `http://127.0.0.1:${port}`,
    async [Symbol.asyncDispose]() {
      server.close().closeAllConnections();
      await connection.driver.end();
    },
  };
}
