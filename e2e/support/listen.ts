import { once } from "node:events";
import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";

/** Serves a Node listener, such as an Express app, which reads the request's body itself. */
export async function serveListener(listener, port = 0) {
  const server = createServer(listener);
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, [Symbol.asyncDispose]: close };
}

/** A fetch-style handler as a Node listener. */
export const asListener = (handler) => getRequestListener(handler, { overrideGlobalObjects: false });
