import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { Pool } from "pg";

type Plugin = ReturnType<typeof apiKey>;
export type PeerOptions = {
  database: Pool;
  secret: string;
  baseURL: string;
  logger: { disabled: true };
  plugins: [Plugin];
};

/** better-auth with its api-key plugin on default storage. A key's own settings switch its rate limit on or off. */
export function peerOptions(): PeerOptions {
  return {
    database: new Pool({ connectionString: process.env.PEER_DATABASE_URL }),
    secret: "a secret that signs nothing in the benchmark",
    baseURL: "http://localhost",
    logger: { disabled: true },
    plugins: [apiKey({ enableMetadata: true })],
  };
}

export function createPeer(options: PeerOptions = peerOptions()): ReturnType<typeof betterAuth<PeerOptions>> {
  return betterAuth(options);
}
