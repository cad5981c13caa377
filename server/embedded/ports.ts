import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

/** A free loopback port: `preferred` if it is free, so that instances which joined the stack find it again. */
export async function freePort(preferred: number = 0): Promise<number> {
  const server = createServer();
  try {
    await once(server.listen(preferred, "127.0.0.1"), "listening");
  } catch (error) {
    if (preferred === 0) throw error;
    return freePort();
  }
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}
