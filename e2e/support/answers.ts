// Every answer that a test gets from Keyward is checked against the OpenAPI document, whichever client asked.

import { expect } from "@playwright/test";
import { checkAgainstDocument, isJson } from "./openapi";
import { keywardPorts } from "./stack";

/** The shared stack. */
export const stack = JSON.parse(process.env.KEYWARD_TEST_STACK ?? "{}");

for (const url of [stack.url, stack.secondUrl]) if (url) keywardPorts.add(new URL(url).port);

export function isKeyward(url) {
  return keywardPorts.has(new URL(url).port);
}

export function checkAnswer(method, url, answer) {
  const options = { mayBeAnotherServer: !isKeyward(url) };
  return checkAgainstDocument(stack.url, method, new URL(url).pathname, answer, options);
}

async function checkResponse(method, response) {
  const headers = Object.fromEntries(response.headers);
  const hasJson = isJson(headers["content-type"]) && method !== "HEAD";
  // A body that is cut short is for the caller to find.
  const text = hasJson
    ? await response
        .clone()
        .text()
        .catch(() => null)
    : "";
  if (text === null) return;
  await checkAnswer(method, response.url, { status: response.status, headers, body: text && JSON.parse(text) });
}

/** Makes `fetch` check Keyward's answers, also when the SDK or an MCP client calls it. */
export function checkEveryFetch() {
  const plainFetch = globalThis.fetch;
  globalThis.fetch = async (input, init) => {
    const response = await plainFetch(input, init);
    if (response.redirected || !URL.canParse(response.url) || !isKeyward(response.url)) return response;
    const method = (init?.method ?? input.method ?? "GET").toUpperCase();
    // A client would take a thrown error for a fault of the network, and might try again. This fails the test instead.
    await checkResponse(method, response).catch((error) => expect.soft(error.message).toBeUndefined());
    return response;
  };
}
