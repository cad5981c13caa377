// What callers who are slow on purpose, and a log that nobody reads, cost everyone else.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { httpRequest, runLoad } from "./load.ts";
import { judge, median } from "./rounds.ts";
import { newKeys, seedKeys } from "./seed.ts";
import { freePort, memoryOf, type Stack, startStack } from "./servers.ts";

/** Keyward gives connections under half of `ulimit -n`, so the last needs that to be 20,000. */
const CROWDS = [0, 900, 9000];
const ROUNDS = 3;

/** Connections that each post to /api/signup, a byte every 3 s. */
async function openSlowSenders(port: number, count: number): Promise<Disposable> {
  const sockets: Socket[] = [];
  while (sockets.length < count) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    socket.write("POST /api/signup HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n");
    sockets.push(socket);
  }
  const trickle = setInterval(() => {
    for (const socket of sockets) socket.write(" ");
  }, 3000);
  return {
    [Symbol.dispose]() {
      clearInterval(trickle);
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function besideSlowSenders(stack: Stack): Promise<void> {
  const [key = ""] = await seedKeys(stack, "strain", newKeys(1));
  const routes = {
    "/health": httpRequest("GET /health", {}),
    "a key list": httpRequest("GET /api/keys", { "x-api-key": key }),
  };
  const timeOf = async (request: Buffer): Promise<number> =>
    (await runLoad({ port: stack.port, connections: 1, expected: "", requests: [request], seconds: 2 })).medianMs;
  for (const request of Object.values(routes)) await timeOf(request);

  const samples: { crowd: number; route: string; ms: number }[] = [];
  for (let round = 0; round < ROUNDS; round++)
    for (const crowd of CROWDS) {
      using _senders = await openSlowSenders(stack.port, crowd);
      for (const [route, request] of Object.entries(routes)) samples.push({ crowd, route, ms: await timeOf(request) });
    }
  console.log("\nOne connection, beside slow senders; any answer but a 200 ends the run");
  for (const route of Object.keys(routes)) {
    const times = CROWDS.map((crowd) =>
      median(samples.filter((sample) => sample.route === route && sample.crowd === crowd).map(({ ms }) => ms)),
    );
    console.log(`  ${route}: ${times.map((ms, index) => `${ms.toFixed(1)} ms beside ${CROWDS[index]}`).join(", ")}`);
    judge(`time of ${route}`, Math.max(...times) / (times[0] ?? 0), "at most", 2);
  }
}

async function withUnreadLog(stack: Stack, megabytes: number): Promise<void> {
  const port = await freePort();
  const env = { ...process.env, ...stack.env, PORT: String(port) };
  const child = spawn(process.execPath, [stack.command, "serve"], { cwd: stack.folder, env });
  for (let said = ""; !said.includes("is ready"); ) said += await once(child.stdout, "data");
  child.stdout.pause();
  // The front answers this itself, and logs its path of 10 KB.
  const request = httpRequest(`GET /%zz${"/a".repeat(5000)}`, {});
  const socket = connect(port, "127.0.0.1");
  for (let sent = 0; sent < megabytes * 100; sent++) {
    socket.write(request);
    await once(socket, "data");
  }
  socket.destroy();
  const memory = memoryOf(child.pid ?? 0);
  const signalled = performance.now();
  child.kill("SIGTERM");
  await Promise.race([once(child, "exit"), sleep(45_000, undefined, { ref: false })]);
  const seconds = (performance.now() - signalled) / 1000;
  child.kill("SIGKILL");
  child.stdout.destroy();
  console.log(
    `  ${megabytes} MB of lines: the process has ${memory.toFixed(0)} MB, and stops in ${seconds.toFixed(1)} s`,
  );
  judge("seconds to stop", seconds, "at most", 5, " s");
}

export async function strain(): Promise<void> {
  await using stack = await startStack();
  await besideSlowSenders(stack);
  console.log("\nWith a log that nobody reads");
  for (const megabytes of [20, 200]) await withUnreadLog(stack, megabytes);
}
