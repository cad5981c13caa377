import { httpRequest, type Load } from "./load.ts";
import { seedPeer } from "./peer/seed.ts";
import { giveAccountsUsers, newKeys, runSql, seedBystanders, seedKeys, seedOwner } from "./seed.ts";
import { type Server, type Stack, startServer, startStack } from "./servers.ts";

export const VALID = '"valid":true';

export type Setup = {
  stack: Stack;
  keys: string[];
  peer: Awaited<ReturnType<typeof seedPeer>> & { server: Server };
  empty: Server;
  busyOwner: Awaited<ReturnType<typeof seedOwner>>;
};

/** Every case runs among 100,000 users, with one account's 5,000 revoked keys and 90 days of usage in the database. */
export async function setUp(parts: AsyncDisposableStack): Promise<Setup> {
  const stack = parts.use(await startStack());
  const busyOwner = await seedOwner(stack, "busy@example.com", true);
  const keys = await seedKeys(stack, "plain", newKeys(1000));
  const peer = await seedPeer(stack);
  const server = parts.use(await startServer(["peer/server.ts"], peer.env));
  await seedBystanders(stack, 100_000);
  await settle(stack);
  return {
    stack,
    keys,
    busyOwner,
    peer: { ...peer, server },
    empty: parts.use(await startServer(["peer/server.ts"], { EMPTY: "1" })),
  };
}

export async function settle(stack: Stack): Promise<void> {
  await giveAccountsUsers(stack);
  await runSql(stack, "vacuum analyze");
  await runSql(stack, "checkpoint");
}

export function serviceRequest(stack: Stack, path: string, body: object): Buffer {
  const headers = { Authorization: `Bearer ${stack.env.KEYWARD_SERVICE_TOKEN}`, "Content-Type": "application/json" };
  return httpRequest(`POST ${path}`, headers, JSON.stringify(body));
}

/** The same requests for all three servers. */
export function verifying(stack: Stack, keys: string[], { port }: Server = stack): Omit<Load, "seconds"> {
  return { port, expected: VALID, requests: keys.map((key) => serviceRequest(stack, "/api/verify", { key })) };
}
