import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { call, send, stack, status, tally } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, ROOT, start, waitFor } from "../support/programs";
import { openDatabase, sparePort, startInstance, startStack } from "../support/stack";

/** Opens connections that each send `text` and then nothing more, until the result is disposed. */
async function openMany(port, count, text = "") {
  const sockets = [];
  const answers = [];
  for (let index = 0; index < count; index++) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    socket.once("data", (head) => answers.push(String(head).slice(9, 12)));
    await once(socket, "connect");
    socket.write(text);
    sockets.push(socket);
  }
  return { sockets, answers, [Symbol.dispose]: () => sockets.map((socket) => socket.destroy()) };
}

async function serveWith(run, PORT) {
  await waitFor(run, () => run.stdout.includes("is ready"));
  return Object.assign(run, { url: `http://localhost:${PORT}` });
}

for (const [name, path, rest] of [
  ["a small body", "/api/signup", "Content-Length: 100\r\n\r\n{"],
  ["a chunked body", "/api/signup", "Transfer-Encoding: chunked\r\n\r\n1\r\n{\r\n"],
  ["a large body", "/login", "Content-Length: 1000000\r\n\r\n{"],
])
  test(`a thousand callers who are slow to send ${name} keep nobody else out`, async ({ user }) => {
    await using instance = await startInstance(stack.joinEnv);
    const on = instance.url;
    using _slow = await openMany(instance.env.PORT, 1000, `POST ${path} HTTP/1.1\r\nHost: a\r\n${rest}`);
    for (let round = 0; round < 10; round++) {
      const statuses = [await status("GET /health", { on }), await status("GET /api/keys", { as: user.key, on })];
      expect(statuses).toEqual([200, 200]);
    }
    expect(await status("POST /api/keys", { as: user.key, body: { name: "Meanwhile" }, on })).toBe(201);
  });

test("callers who are slow to send large bodies do not keep out the largest leak report", async () => {
  await using instance = await startInstance(stack.joinEnv);
  const { PORT } = instance.env;
  const head = (length) => `POST /api/keys/leaked HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\n{`;
  using _withinLimit = await openMany(PORT, 300, head(70_000));
  using streamed = await openMany(PORT, 300, head(1_000_000).replace("/api/keys/leaked", "/login"));
  await expect.poll(() => streamed.answers).toContain("503");
  const raw = JSON.stringify({ keys: ["not a key"] }).padEnd(128 * 1024);
  expect(await status("POST /api/keys/leaked", { raw, on: instance.url })).toBe(202);
});

test("/health is 200 while Next is full, and every connection of its pool waits", async () => {
  await using own = await startStack();
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  await sql.begin(async (tx) => {
    await tx`lock table keyward.throttles`;
    const body = JSON.stringify({ sessionToken: crypto.randomUUID() });
    const request = `POST /api/auth/cli HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    using flood = await openMany(own.env.PORT, 700, request);
    await expect.poll(() => flood.answers).toContain("503");
    expect(await status("GET /health", { on: own.url })).toBe(200);
  });
});

test("with a log that nobody reads, lines past a bound are dropped and counted, and SIGTERM still stops it", async () => {
  const PORT = await sparePort();
  const run = await serveWith(keyward(["serve"], { ...stack.joinEnv, PORT }), PORT);
  using _kill = { [Symbol.dispose]: () => run.child.kill("SIGKILL") };
  /** Each request is logged with its path. The front refuses these by itself. */
  async function logMegabytes(count) {
    for (let sent = 0; sent < count * 100; sent++) await send(`${run.url}/%zz${"/a".repeat(5000)}`, {});
  }
  run.child.stdout.pause();
  await logMegabytes(12);
  run.child.stdout.resume();
  await expect
    .poll(() => /"dropped":\d+/.test(run.stdout), { message: "a line says how many were dropped" })
    .toBe(true);
  expect(run.stdout.length).toBeLessThan(6_000_000);

  run.child.stdout.pause();
  await logMegabytes(1);
  run.child.kill("SIGTERM");
  await expect.poll(() => run.child.exitCode).toBe(0);
});

test("it goes on serving when the log's reader has gone", async () => {
  const PORT = await sparePort();
  await using run = await serveWith(keyward(["serve"], { ...stack.joinEnv, PORT }), PORT);
  run.child.stdout.destroy();
  for (let count = 0; count < 3; count++) expect(await status("GET /api/me", { on: run.url })).toBe(401);
});

test("with few file descriptors, too many connections get 503, and those within the limit get their pages", async () => {
  const PORT = await sparePort();
  const command = ['ulimit -n 256 && exec "$@"', "sh", process.execPath, join(ROOT, "bin/keyward.mjs"), "serve"];
  await using run = await serveWith(start("sh", ["-c", ...command], { env: { ...stack.joinEnv, PORT } }), PORT);
  {
    using idle = await openMany(PORT, 400);
    const [first] = idle.sockets;
    first.write("GET /reference HTTP/1.1\r\nHost: localhost\r\n\r\n");
    expect(String(await once(first, "data")).slice(0, 12)).toBe("HTTP/1.1 200");
    expect(await call("GET /login", { on: run.url })).toMatchObject({ status: 503, body: { code: "unavailable" } });
    expect(run.stderr).toContain("ulimit -n");
  }
  await expect.poll(() => status("GET /login", { on: run.url })).toBe(200);

  // A connection that asks for a page takes two more descriptors.
  using busy = await openMany(PORT, 400);
  for (const socket of busy.sockets) socket.write("GET /signup HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await expect.poll(() => busy.answers.length).toBe(400);
  expect(Object.keys(tally(busy.answers))).toEqual(["200", "503"]);
  expect(run.output()).not.toContain("EMFILE");
});
