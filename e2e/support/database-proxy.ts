import { once } from "node:events";
import { connect, createServer } from "node:net";

const CANCEL_REQUEST = 80_877_102;

/** An ErrorResponse, as Supavisor sends when it is full. */
function poolerRefusal() {
  const fields = Buffer.from("SFATAL\0VFATAL\0CXX000\0MMax client connections reached\0\0");
  const head = Buffer.from("E\0\0\0\0");
  head.writeInt32BE(fields.length + 4, 1);
  return Buffer.concat([head, fields]);
}

/**
 * A TCP proxy in front of Postgres. `mode` is "pass", "stall" (swallows all traffic), "close" (hangs up on each new
 * connection) or "full" (refuses as a pooler does, past `room` connections). `refuse()` stops it listening,
 * and new connections go to `targetPort`.
 */
export async function startDatabaseProxy(databaseUrl) {
  const url = new URL(databaseUrl);
  const clients = new Set();
  const sessions = new Set();
  const proxy = { targetPort: Number(url.port), mode: "pass", room: 0, attempts: 0, mostOpen: 0 };

  function relay(client, first) {
    const isCancel = first.readInt32BE(4) === CANCEL_REQUEST;
    if (proxy.mode === "full" && sessions.size >= proxy.room) return client.end(poolerRefusal());
    if (!isCancel) proxy.mostOpen = Math.max(proxy.mostOpen, sessions.add(client).size);
    const server = connect(proxy.targetPort, "127.0.0.1").on("error", () => {});
    const pass = (to) => (data) => proxy.mode === "stall" || to.write(data);
    pass(server)(first);
    client.on("data", pass(server)).on("close", () => server.destroy());
    server.on("data", pass(client)).on("close", () => proxy.mode === "stall" || client.end());
  }

  const server = createServer({ noDelay: true }, (client) => {
    proxy.attempts++;
    clients.add(client.on("error", () => {}));
    for (const event of ["end", "close"]) client.on(event, () => [clients, sessions].map((set) => set.delete(client)));
    client.once("data", (first) => (proxy.mode === "close" ? client.end() : relay(client, first)));
  });
  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  await listen(0);
  url.port = server.address().port;
  const cut = () => {
    for (const client of clients) client.destroy();
  };
  const refuse = () => new Promise((resolve) => cut(server.close(resolve)));
  return Object.assign(proxy, {
    url: url.href,
    cut,
    refuse,
    accept: () => listen(url.port),
    [Symbol.asyncDispose]: refuse,
  });
}
