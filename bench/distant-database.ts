import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export type DistantDatabase = AsyncDisposable & {
  url: string;
  /** What each round trip takes. It can be changed at any time. */
  delayMs: number;
  /** How often a connection has sent something after hearing from Postgres. Statements sent together count once. */
  roundTrips: number;
};

/** A TCP proxy that makes a local Postgres seem far away. */
export async function startDistantDatabase(databaseUrl: string): Promise<DistantDatabase> {
  const url = new URL(databaseUrl);
  const target = Number(url.port);
  const clients = new Set<Socket>();
  const link = { delayMs: 0, roundTrips: 0 };

  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: target, host: "127.0.0.1", noDelay: true });
    let isAwaitingAnswer = false;
    let delivered: Promise<unknown> = Promise.resolve();
    clients.add(client);
    client.on("data", (data) => {
      if (!isAwaitingAnswer) link.roundTrips++;
      isAwaitingAnswer = true;
      const due = new Promise((resolve) => setTimeout(resolve, link.delayMs));
      delivered = Promise.all([delivered, due]).then(() => server.write(data));
    });
    server.on("data", (data) => {
      isAwaitingAnswer = false;
      client.write(data);
    });
    client.on("error", () => {}).on("close", () => server.destroy());
    server.on("error", () => {}).on("close", () => client.end());
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  url.port = String((proxy.address() as AddressInfo).port);

  return Object.assign(link, {
    url: url.href,
    async [Symbol.asyncDispose](): Promise<void> {
      proxy.close();
      for (const client of clients) client.destroy();
    },
  });
}
