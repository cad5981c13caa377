import { once } from "node:events";
import { connect } from "node:net";
import { call, serviceToken, sessionCookie, stack, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { start } from "../support/programs";
import { serveLocally, startInstance } from "../support/stack";

async function openSocket(instance, text = "") {
  const socket = connect(instance.env.PORT, "127.0.0.1").on("error", () => {});
  await once(socket, "connect");
  socket.write(text);
  return socket;
}

/** What a page's `fetch` can see of the answer, or that the browser withheld it. */
function fetchFrom(page, url, options) {
  return page.evaluate(
    ([url, options]) =>
      fetch(url, options).then(
        async (answer) => [answer.status, answer.headers.get("x-ratelimit-remaining"), (await answer.json()).code],
        () => "withheld",
      ),
    [url, options],
  );
}

for (const plainNext of [false, true]) {
  const host = plainNext ? "under plain next start" : "behind the front";

  test(`${host}, a request that offers an upgrade gets the usual answer`, async ({ user }) => {
    await using instance = await startInstance(stack.joinEnv, { plainNext });
    const curl = async (path, as, ...flags) => {
      const words = ["-sS", "--max-time", "20", "-H", `Authorization: Bearer ${as}`, ...flags, instance.url + path];
      return (await start(needsProgram("curl"), words).exited).stdout;
    };
    expect(await curl("/health", "")).toContain("ok");
    for (const offer of [["--http2"], ["-H", "Connection: Upgrade", "-H", "Upgrade: websocket"]]) {
      expect(await curl("/api/verify", serviceToken, ...offer, "-d", `{"key": "${user.key}"}`)).toContain(user.id);
      expect(await curl("/api/me", user.key, ...offer)).toContain(user.id);
      expect(await curl("/api/keys", user.key, ...offer, "-d", '{"name": "Offered"}')).toContain("Offered");
      expect(await curl("/login", "", ...offer)).toContain("Sign in");
    }
  });

  test(`${host}, CORS_ORIGINS lets its pages call with a key, and never with a cookie`, async ({ browser, user }) => {
    const blank = (_request, response) => response.setHeader("content-type", "text/html").end();
    await using listed = await serveLocally(blank);
    await using other = await serveLocally(blank);
    const origin = `http://localhost:${listed.port}`;
    await using instance = await startInstance({ ...stack.joinEnv, CORS_ORIGINS: `${origin}/` }, { plainNext });
    await using context = await browser.newContext();
    const [name, value] = (await sessionCookie(user)).split("=");
    await context.addCookies([{ name, value, url: instance.url }]);
    const page = await context.newPage();
    const ask = (path, as, options) =>
      fetchFrom(page, instance.url + path, { headers: as && { authorization: `Bearer ${as}` }, ...options });
    const { id, key } = await user.createKey({ quota: { limit: 1 } });

    await page.goto(`http://localhost:${other.port}`);
    expect(await ask("/api/me", key)).toBe("withheld");
    await page.goto(origin);
    expect(await ask("/api/me", key)).toEqual([200, "0", undefined]);
    expect(await ask("/api/me", key)).toEqual([429, "0", "quota_exceeded"]);
    expect(await ask("/api/verify", serviceToken, { method: "POST", body: "{}" })).toBe("withheld");
    expect(await ask("/api/keys", undefined, { credentials: "include" })).toBe("withheld");
    expect(await ask("/api/keys", undefined, { method: "POST", credentials: "include" })).toBe("withheld");
    expect(await user.listKeys()).toHaveLength(2);
    expect(await ask(`/api/keys/${id}`, user.key, { method: "DELETE" })).toEqual([200, null, undefined]);
    expect(await ask("/api/me", key)).toEqual([401, null, "invalid_api_key"]);
  });
}

test("a proxy's own Authorization header does not hide the session cookie, or excuse another origin", async ({
  user,
}) => {
  const cookie = await sessionCookie(user);
  for (const authorization of ["Basic YTpi", 'Digest username="a"', "Negotiate YTpi"]) {
    const { text } = await call("GET /api/audit?format=csv", { cookie, headers: { authorization } });
    expect(text).toContain("key.created");
    expect(await status("POST /api/keys", { cookie, headers: { authorization, origin: "https://a.example" } })).toBe(
      403,
    );
  }
});

test("one connection may send verifications whole, pipelined, in pieces, and among other requests", async ({
  user,
}) => {
  const body = JSON.stringify({ key: user.key });
  const whole = `POST /api/verify HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${serviceToken}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const health = "GET /health HTTP/1.1\r\nHost: a\r\n\r\n";
  for (const writes of [
    [whole],
    [whole, health, whole],
    [whole + health + whole],
    [whole, whole.slice(0, -9), whole.slice(-9), health],
  ]) {
    const socket = await openSocket({ env: { PORT: new URL(stack.url).port } });
    let heard = "";
    socket.setNoDelay().on("data", (text) => (heard += text));
    for (const text of writes) await new Promise((resolve) => socket.write(text, () => setTimeout(resolve)));
    const expected = writes
      .join("")
      .match(/POST|GET/g)
      .map((method) => (method === "GET" ? '"ok"' : '"valid":true'));
    await expect.poll(() => heard.match(/"ok"|"valid":true/g)).toEqual(expected);
    await once(socket.end(), "close");
  }
});

test("headers about the connection, and old forms of request, reach Next and get its answer", async () => {
  const heads = [
    "Trailer: X-Sum",
    "TE: trailers",
    "Expect: 100-continue",
    "Connection: Upgrade\r\nUpgrade: a",
    "Content-Length: 0",
    "X: é",
  ].map((field) => `GET /health HTTP/1.1\r\nHost: a\r\n${field}\r\n\r\n`);
  const chunked =
    "GET /health HTTP/1.1\r\nHost: a\r\nTrailer: X\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nX: y\r\n\r\n";
  for (const text of [...heads, chunked, "GET /health HTTP/1.0\r\n\r\n"]) {
    const socket = await openSocket({ env: { PORT: new URL(stack.url).port } }, text);
    let heard = "";
    socket.on("data", (part) => (heard += part));
    await expect.poll(() => heard, { message: text }).toContain('{"status":"ok"}');
    socket.destroy();
  }
});

test("requests that were pipelined and then abandoned are not counted as open", async () => {
  await using instance = await startInstance(stack.joinEnv);
  const pipeline = "GET /logo HTTP/1.1\r\nHost: a\r\n\r\n".repeat(10);
  for (let round = 0; round < 2; round++) {
    const sockets = await Promise.all(Array.from({ length: 60 }, () => openSocket(instance, pipeline)));
    await Promise.all(sockets.map((socket) => once(socket.end().resume(), "close")));
    await expect.poll(() => status("GET /logo", { on: instance.url })).toBe(200);
  }
});

test("a stop closes sockets that carry no request, and waits only for those that do", async () => {
  await using instance = await startInstance(stack.joinEnv);
  await call("GET /health", { on: instance.url });
  const upgrade = "GET /_next/hmr HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n";
  const idle = await Promise.all(["", "GET /heal", upgrade].map((text) => openSocket(instance, text)));
  const head = `POST /api/verify HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${serviceToken}\r\nContent-Length: 11\r\n`;
  const busy = await openSocket(instance, `${head}Expect: 100-continue\r\n\r\n`);
  await once(busy, "data");
  instance.child.kill("SIGTERM");
  // Had the stop waited for these, it would have given up on the busy one at the same moment.
  await Promise.all(idle.map((socket) => once(socket.resume(), "close")));
  busy.write('{"key":"k"}');
  expect(String(await once(busy, "data"))).toContain("not_found");
  expect((await instance.exited).code).toBe(0);
});
