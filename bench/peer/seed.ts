import { PLENTY, runSql } from "../seed.ts";
import type { Environment, Stack } from "../servers.ts";
import { setUpPeer } from "./setup.ts";

/** Gives the peer a database on the stack's own Postgres, and 1,000 keys of each kind made by its own API. */
export async function seedPeer(stack: Stack): Promise<{ env: Environment; plain: string[]; limited: string[] }> {
  await runSql(stack, "create database peer");
  const env = { PEER_DATABASE_URL: String(stack.env.DATABASE_URL).replace(/postgres$/, "peer") };
  Object.assign(process.env, env);
  const { api, newUser, close } = await setUpPeer();
  const limits = { rateLimitEnabled: true, rateLimitMax: PLENTY, rateLimitTimeWindow: 60_000, remaining: PLENTY };
  const plain: string[] = [];
  const limited: string[] = [];
  for (let owner = 0; owner < 100; owner++) {
    const userId = await newUser(`user-${owner}@example.com`);
    for (let count = 0; count < 10; count++) {
      plain.push((await api.createApiKey({ body: { userId, rateLimitEnabled: false } })).key);
      limited.push((await api.createApiKey({ body: { userId, ...limits } })).key);
    }
  }
  await close();
  await runSql({ ...stack, env: { DATABASE_URL: env.PEER_DATABASE_URL } }, "vacuum analyze");
  return { env, plain, limited };
}
