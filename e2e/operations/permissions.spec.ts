// A test for each declared operation, so a new one is tried with every kind of caller as soon as it is declared.
import { splitRoute } from "../../lib/operations/operation";
import { requireSoundAccess } from "../../lib/operations/sound-access";
import { ROLES } from "../../lib/policy/roles";
import { call, newAddress } from "../support/api";
import { test as base, expect } from "../support/fixtures";
import { openDatabase, serveLocally, startStack } from "../support/stack";
import { CALLERS, credentialOf, expectedOutcome, ROLES_TRIED } from "./callers";
import { OPERATIONS } from "./declarations";
import { newScene, TEAM_ROLES } from "./scene";

const REFUSALS = [
  "unauthenticated",
  "invalid_api_key",
  "invalid_token",
  "invalid_client",
  "user_required",
  "key_required",
  "admin_required",
  "role_required",
  "insufficient_scope",
  "restricted_key",
  "read_only",
];

const test = base.extend({
  /**
   * A stack of their own, since these tests add webhooks and run the jobs. Reads and refusals change nothing, and so
   * share one scene and its credentials.
   */
  shared: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      await using stack = await startStack();
      await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
      await using receiver = await serveLocally((_request, response) => response.end());
      const site = { ...stack, sql, receiverUrl: receiver.url };
      const scene = newScene(site);
      const credentials = new Map();
      for (const caller of CALLERS) credentials.set(caller, await credentialOf(caller, scene));
      await use({ scene, credentials, site });
    },
    { scope: "worker" },
  ],
});

function codeOf({ body }) {
  return body?.code ?? body?.error?.code ?? body?.error;
}

function outcomeOf(operation, answer) {
  const code = codeOf(answer);
  if (REFUSALS.includes(code)) return "refused";
  // An example may name something that does not exist, or that an earlier caller has taken.
  if (answer.status < 400 || operation.errors?.includes(code)) return "let in";
  if (answer.status === 404) return "not found";
  // One with its own handler has no example of a whole request, so it may turn down an empty one.
  return answer.status === 400 && !operation.perform ? "let in" : `${answer.status} ${answer.text}`;
}

/** Sends the operation's own example. A URL in it is pointed at the local receiver, so that nothing leaves the machine. */
function send(site, operation, path, credential) {
  const { method } = splitRoute(operation.route);
  const example = JSON.stringify(operation.example ?? {}).replaceAll("https://example.com", site.receiverUrl);
  const raw = operation.body && example;
  const headers = {
    origin: site.url,
    accept: "application/json, text/event-stream",
    "content-type": "application/json",
  };
  return call(`${method} ${path}`, { ...credential, headers, raw, on: site.url, from: newAddress() });
}

const memberName = ({ person }, { access }) => (access.who === "member" && TEAM_ROLES[person] ? person : undefined);

for (const operation of OPERATIONS) {
  test(`${operation.route} lets in whom it declares, and nobody else`, async ({ shared }) => {
    requireSoundAccess(operation);
    const expected = new Map(CALLERS.map((caller) => [caller, expectedOutcome(operation, caller)]));
    const isRead = splitRoute(operation.route).method === "GET";
    const outcomes = {};

    const path = await shared.scene.aim(operation);
    const eventsBefore = await shared.scene.countAuditEvents();
    for (const caller of CALLERS.filter((each) => isRead || expected.get(each) !== "let in")) {
      const outcome = outcomeOf(operation, await send(shared.site, operation, path, shared.credentials.get(caller)));
      const isKeptOut = outcome === "refused" || (outcome === "not found" && expected.get(caller) === "kept out");
      outcomes[caller.name] = isKeptOut ? "kept out" : outcome;
    }
    expect(await shared.scene.countAuditEvents(), "a read or a refusal changed something").toBe(eventsBefore);

    // A write may use up what it is aimed at, or its own credential, so each gets new ones.
    const scene = newScene(shared.site);
    for (const caller of CALLERS.filter((each) => !(each.name in outcomes))) {
      const ownPath = await scene.aim(operation, memberName(caller, operation));
      const credential = await credentialOf(caller, scene);
      outcomes[caller.name] = outcomeOf(operation, await send(shared.site, operation, ownPath, credential));
    }
    expect(outcomes).toEqual(Object.fromEntries(CALLERS.map((caller) => [caller.name, expected.get(caller)])));
  });
}

test("every role of a team is among the callers", () => {
  expect(ROLES_TRIED).toEqual(ROLES);
});
