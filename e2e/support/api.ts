import { randomInt, randomUUID } from "node:crypto";
import { request } from "node:http";
import { expect } from "@playwright/test";
import { createServerClient } from "@supabase/ssr";
import { checkAnswer, checkEveryFetch, isKeyward, stack } from "./answers";
import { keyward } from "./programs";
import { openDatabase } from "./stack";

checkEveryFetch();

export { stack };
export const serviceToken = stack.joinEnv?.KEYWARD_SERVICE_TOKEN;
export const PASSWORD = "correct horse battery";

function exchange(url, { method, headers, payload, from, signal }) {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method, headers, localAddress: from, family: 4, signal }, (response) => {
      response
        .toArray()
        .then((chunks) => {
          const text = Buffer.concat(chunks).toString();
          const body = text && response.headers["content-type"]?.includes("json") ? JSON.parse(text) : text;
          resolve({ status: response.statusCode, headers: response.headers, body, text });
        })
        .catch(reject);
    });
    outgoing.on("error", reject).end(payload);
  });
}

/** A request to any server, sent just as it is given. If the server is Keyward, its answer is checked. */
export async function send(url, options) {
  const answer = await exchange(url, options);
  if (isKeyward(url)) await checkAnswer(options.method ?? "GET", url, answer);
  return answer;
}

/**
 * `call("POST /api/keys", {as: key, body})`. `as` is a Bearer value, `on` another instance, `from` a loopback
 * source address, and `raw` a body sent as it is. Every answer is checked against the OpenAPI document.
 */
export async function call(route, { as, body, raw, cookie, headers = {}, on = stack.url, from } = {}) {
  const [method, path] = route.split(" ");
  const payload = raw ?? (body === undefined ? undefined : JSON.stringify(body));
  const length = payload !== undefined &&
    !headers["transfer-encoding"] && { "content-length": Buffer.byteLength(payload) };
  const all = { ...(as && { authorization: `Bearer ${as}` }), ...(cookie && { cookie }), ...length, ...headers };
  const answer = await exchange(on + path, { method, headers: all, payload, from });
  await checkAnswer(method, on + path, answer);
  return answer;
}

/** The body of a call that must succeed. */
export async function ok(route, options) {
  const answer = await call(route, options);
  // An `expect` is reported as a step, which is slow for something that the tests do so often.
  if (answer.status >= 300) throw new Error(`${route} answered ${answer.status}: ${answer.text}`);
  return answer.body;
}

export async function status(route, options) {
  return (await call(route, options)).status;
}

export function verify(key, more = {}, { on, token = serviceToken } = {}) {
  return ok("POST /api/verify", { as: token, body: { key, ...more }, on });
}

export function newEmail() {
  return `user-${randomUUID().slice(0, 13)}@example.com`;
}

/** A loopback address that no other test uses, for a throttle or an allowlist of its own. */
export function newAddress() {
  return `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
}

export async function signUp(on = stack.url, email = newEmail()) {
  const { user, session, apiKey } = await ok("POST /api/signup", { body: { email, password: PASSWORD }, on });
  const token = session.access_token;
  return {
    ...user,
    token,
    session,
    key: apiKey.key,
    keyId: apiKey.id,
    createKey: (body = {}) => ok("POST /api/keys", { as: token, body, on }),
    listKeys: async () => (await ok("GET /api/keys", { as: token, on })).keys,
  };
}

/** An admin of the shared stack, made in SQL, which is many times quicker than starting `keyward admin grant`. */
export async function newAdmin() {
  const admin = await signUp();
  await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
  await sql`update keyward.accounts set is_admin = true where id = ${admin.id}`;
  return admin;
}

/** An admin who is made as an operator makes one. */
export async function signUpAdmin(on = stack.url, env = stack.joinEnv) {
  const admin = await signUp(on);
  expect((await keyward(["admin", "grant", admin.email], env).exited).stdout).toContain("is now an admin");
  return admin;
}

/** Signs in at Auth with the real client, and returns the cookie that it writes. */
export async function sessionCookie({ email }, env = stack.joinEnv) {
  const jar = new Map();
  const cookies = { getAll: () => [], setAll: (all) => void all.map(({ name, value }) => jar.set(name, value)) };
  const { error } = await createServerClient(env.SUPABASE_URL, env.SUPABASE_PUBLISHABLE_KEY, {
    cookies,
  }).auth.signInWithPassword({ email, password: PASSWORD });
  expect(error).toBeNull();
  return [...jar].map(([name, value]) => `${name}=${value}`).join("; ");
}

export function cookieFrom({ headers }) {
  return (headers["set-cookie"] ?? []).map((line) => line.split(";")[0]).join("; ");
}

/** Runs `count` calls at once, in turn on the two shared instances. */
export function inParallel(count, work) {
  return Promise.all(Array.from({ length: count }, (_, index) => work(index % 2 ? stack.secondUrl : stack.url, index)));
}

export function tally(values) {
  return Object.fromEntries(
    Object.entries(Object.groupBy(values, String)).map(([value, group]) => [value, group.length]),
  );
}

export function inDays(days) {
  return new Date(Date.now() + days * 86_400_000).toISOString();
}
