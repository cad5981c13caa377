import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { readPlainRequest, tryShortCut } from "./short-cut";

const PLAIN = ["POST /api/verify HTTP/1.1", "Host: a", "Authorization: Bearer t", "Content-Length: 2", "", "{}"];

/** The requests that node:http finds in these bytes, and whether it objects. */
async function nodeReads(bytes) {
  const found = [];
  const server = createServer((request) => {
    const { url: path, headers } = request;
    const seen = {
      path,
      authorization: headers.authorization,
      contentType: headers["content-type"],
      body: Buffer.alloc(0),
    };
    found.push(seen);
    request.on("data", (chunk) => (seen.body = Buffer.concat([seen.body, chunk])));
  }).on("clientError", () => found.push("error"));
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  server.emit("connection", socket);
  socket.push(bytes);
  await once(socket, "data").then(() => new Promise(setImmediate));
  socket.destroy();
  return found;
}

test("whatever the short cut takes, node:http reads as that one request", async () => {
  const line = fc.constantFrom(
    ...[
      "Content-Length: 2",
      "content-length:2",
      "Content-Length: 02",
      "Content-Length : 2",
      "Content-Length: +2",
      " Content-Length: 2",
    ],
    ...[
      "Transfer-Encoding: chunked",
      "Connection: close",
      "Connection: Keep-Alive",
      "Expect: 100-continue",
      "Upgrade: h2c",
    ],
    ...[
      "Authorization:\tBearer other ",
      "X-Authorization: no",
      "Content-Type: a/b",
      "X: y\nContent-Length: 9",
      "X: \0",
      "X: é",
      "",
      "Host: b",
    ],
  );
  const edit = fc.record({ at: fc.nat(4), removes: fc.nat(1), adds: fc.array(line, { maxLength: 1 }) });
  let taken = 0;
  const property = fc.asyncProperty(
    fc.array(edit, { maxLength: 2 }),
    fc.constantFrom("", "", "", "\r\n", "GET / HTTP/1.1\r\n\r\n"),
    async (edits, more) => {
      const lines = edits.reduce((all, { at, removes, adds }) => all.toSpliced(at, removes, ...adds), PLAIN);
      const bytes = Buffer.from(lines.join("\r\n") + more, "latin1");
      const request = readPlainRequest(bytes);
      if (!request) return;
      taken++;
      expect(await nodeReads(bytes)).toEqual([request]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(taken).toBeGreaterThan(300);
});

const LIMITS = { headersTimeout: 200, keepAliveTimeout: 75_000, connectionsCheckingInterval: 20 };
const LARGE = "x".repeat(16_000_000);

/** A connection whose first answer, from the short cut, is too large to be written until the client reads. */
async function backedUpConnection() {
  const server = createServer(LIMITS, (_request, response) => response.end("from node:http"));
  const [speakHttp] = server.listeners("connection");
  const bodies = [`${LARGE} first`, "second"];
  const answer = async () => ({ status: 200, requestId: "id", body: bodies.shift() });
  const options = { ...LIMITS, shortCut: () => answer, handOver: (socket) => speakHttp.call(server, socket) };
  server.removeAllListeners("connection").on("connection", (socket) => tryShortCut(socket, options));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const client = connect(server.address().port, "127.0.0.1");
  onTestFinished(() => {
    client.destroy();
    server.close();
  });
  const [socket] = await once(server, "connection");
  client.write(PLAIN.join("\r\n"));
  await expect.poll(() => socket.writableNeedDrain).toBe(true);
  let tail = "";
  const read = () => client.on("data", (bytes) => (tail = (tail + bytes).slice(-1000)));
  return { client, read, tail: () => tail };
}

test("a connection whose answer backed up stays open when it is then idle", async () => {
  const { client, read, tail } = await backedUpConnection();
  read();
  await expect.poll(tail, { timeout: 10_000 }).toContain("first");
  await sleep(LIMITS.headersTimeout * 3);
  expect(tail()).not.toContain("408");
  client.write(PLAIN.join("\r\n"));
  await expect.poll(tail).toMatch(/second$/);
});

test("a request that arrives behind a backed-up answer is answered after it", async () => {
  const { client, read, tail } = await backedUpConnection();
  client.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
  read();
  await expect.poll(tail, { timeout: 10_000 }).toMatch(/first.*from node:http$/s);
});
