import { settings } from "@/lib/base/settings";
import { generalPool } from "@/lib/db/client";
import { databaseTarget } from "@/lib/db/connection";
import { connectNow } from "../database";
import type { Check } from "./check";

/** Connections outside the general pool: 3 for verification on each of two threads, 1 for usage, and 2 for webhooks. */
const OTHER_CONNECTIONS = 9;
/** How many connections a new project's pooler admits in session mode, from all instances and commands together. */
const SESSION_POOL_SIZE = 15;

function isSessionPooler(): boolean {
  const { hostname, url } = databaseTarget();
  return hostname.endsWith(".pooler.supabase.com") && new URL(url).port !== "6543";
}

export const checkDatabase: Check = async () => {
  await (await connectNow()).end();
  const { version, direct } = await generalPool().run(4000, async (client, direct) => {
    const [server] = await client.unsafe("show server_version");
    return { version: server?.server_version, direct };
  });
  const connections = settings().DATABASE_POOL_SIZE + OTHER_CONNECTIONS;
  const statements = direct ? "" : "; through a pooler, so statements are not prepared";
  const found = `Postgres ${version}; an instance opens up to ${connections} connections${statements}`;
  if (!isSessionPooler() || connections <= SESSION_POOL_SIZE) return found;
  return {
    warn: `${found}. The session pooler admits only its pool size, at first ${SESSION_POOL_SIZE}: raise that, or lower DATABASE_POOL_SIZE`,
  };
};
