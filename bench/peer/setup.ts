import { getMigrations } from "better-auth/db/migration";
import { createPeer, peerOptions } from "./auth.ts";

type Peer = {
  api: ReturnType<typeof createPeer>["api"];
  newUser(email: string): Promise<string>;
  close(): Promise<void>;
};

/** Creates the peer's tables with its own migrator. */
export async function setUpPeer(): Promise<Peer> {
  const options = peerOptions();
  await (await getMigrations(options)).runMigrations();
  const auth = createPeer(options);
  const { adapter } = await auth.$context;
  return {
    api: auth.api,
    async newUser(email) {
      const data = { email, name: email, emailVerified: true, createdAt: new Date(), updatedAt: new Date() };
      return (await adapter.create<typeof data, { id: string }>({ model: "user", data })).id;
    },
    close: () => options.database.end(),
  };
}
