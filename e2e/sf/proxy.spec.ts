import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { generate } from "selfsigned";
import { send, stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { scratch, sf } from "../support/programs";
import { relay } from "../support/relay";
import { serveLocally, sparePort } from "../support/stack";

const LOGIN = "me:p%40ss-word";
const BASIC = `Basic ${btoa(decodeURIComponent(LOGIN))}`;

/** A proxy that wants a password, and alone knows keys.test. As is usual, it tunnels only for TLS. */
async function startProxy(tlsPort) {
  const seen = [];
  const proxy = await serveLocally(async ({ method, url, headers }, response, payload) => {
    if (headers["proxy-authorization"] !== BASIC) return response.writeHead(407).end();
    seen.push(`${method} ${url}`);
    const answer = await send(stack.url + new URL(url).pathname, { method, headers, payload });
    response.writeHead(answer.status).end(answer.text);
  });
  proxy.server.on("connect", ({ url, headers }, socket) => {
    socket.on("error", () => {});
    if (headers["proxy-authorization"] !== BASIC) return socket.end("HTTP/1.1 407 Password\r\n\r\n");
    if (!url.endsWith(":443")) return socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    seen.push(`CONNECT ${url}`);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(connect(tlsPort, "127.0.0.1").on("error", () => socket.destroy())).pipe(socket);
  });
  return Object.assign(proxy, { seen, address: `${LOGIN}@127.0.0.1:${proxy.port}` });
}

test("sf reaches http and https servers through a proxy, and still checks the certificate", async ({ user }) => {
  const { cert, private: key } = await generate([{ name: "commonName", value: "keys.test" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 2, value: "keys.test" }] }],
  });
  const NODE_EXTRA_CA_CERTS = join(scratch(), "ca.pem");
  writeFileSync(NODE_EXTRA_CA_CERTS, cert);
  await using secure = await relay(undefined, { server: createServer({ cert, key }) });
  await using proxy = await startProxy(secure.port);
  const whoami = (env) => sf(["whoami"], { SF_API_KEY: user.key, ...env }).exited;
  const https = { SF_API_URL: "https://keys.test", HTTPS_PROXY: `http://${proxy.address}` };
  expect((await whoami({ ...https, NODE_EXTRA_CA_CERTS })).stdout).toContain(user.email);
  const http = { SF_API_URL: "http://keys.test", http_proxy: proxy.address };
  expect((await sf(["login", "--with-key"], http, user.key).exited).stdout).toContain(user.email);
  expect(proxy.seen).toEqual(["CONNECT keys.test:443", "GET http://keys.test/api/whoami"]);
  expect((await whoami(https)).stderr).toContain("SELF_SIGNED");
});

test("NO_PROXY goes around the proxy, and a proxy's failure is named without its password", async ({ user }) => {
  await using proxy = await startProxy();
  const whoami = (env) => sf(["whoami"], { SF_API_KEY: user.key, SF_API_URL: stack.url, ...env }).exited;
  for (const env of [{ NO_PROXY: "example.com, localhost" }, { no_proxy: "*" }, { HTTP_PROXY: "http://proxy.test" }])
    expect((await whoami({ HTTP_PROXY: proxy.address, ...env })).stdout).toContain(user.email);
  expect(proxy.seen).toEqual([]);
  await whoami({ HTTP_PROXY: proxy.address, NO_PROXY: "example.com" });
  expect(proxy.seen).toHaveLength(1);
  for (const [HTTPS_PROXY, cause] of [
    [`http://me:wrong-word@127.0.0.1:${proxy.port}`, "407"],
    [`http://${LOGIN}@127.0.0.1:${await sparePort()}`, "ECONNREFUSED"],
    [`http://${LOGIN}@127.0.0.1:port`, "must look like"],
  ]) {
    const { code, stderr } = await whoami({ SF_API_URL: "https://keys.test", HTTPS_PROXY });
    expect([code, stderr.includes(cause), stderr.includes("HTTPS_PROXY"), stderr.includes("-word")], stderr).toEqual([
      1,
      true,
      true,
      false,
    ]);
  }
});

test("sf ends when a proxy never answers", async () => {
  await using silent = await serveLocally(() => {});
  silent.server.on("connect", (_request, socket) =>
    socket
      .on("end", () => socket.destroy())
      .on("error", () => {})
      .resume(),
  );
  await using run = sf(["whoami"], { SF_API_KEY: "k", SF_API_URL: "https://keys.test", HTTPS_PROXY: silent.url });
  expect(await run.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("did not answer") });
});
