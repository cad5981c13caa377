import { settings } from "@/lib/base/settings";
import { type Method, type Operation, splitRoute } from "@/lib/operations/operation";

/** Operations by the title that they are listed under. */
export type Sections = Record<string, Operation[]>;

/** Titles in the order in which they are shown, each with its paths. A path goes under the first that matches. */
type Titles = Record<string, RegExp>;

const OPERATOR_TITLES: Titles = {
  Keys: /^\/api\/(keys|tokens|audit)\b/,
  Verification: /^\/api\/(verify|auth\/forward)\b/,
  Accounts: /^\/(api\/(me|whoami|account|usage|signup)|v1\/me|portal|auth)\b/,
  "CLI login": /^\/api\/auth\/cli\b/,
  Teams: /^\/api\/(teams|invitations)\b/,
  Admin: /^\/api\/admin\/(?!plans|usage|.*\/credits)/,
  Billing: /^\/api\/admin\//,
  "Compatible surfaces": /^\/me\b/,
  "MCP and OAuth": /^\/(mcp|api\/mcp|oauth|\.well-known)\b/,
  Operating: /^\//,
};

/** What a customer would call themselves. The rest is the operator's, or is called by browsers and tools. */
const CUSTOMER_TITLES: Titles = {
  Keys: /^\/api\/(keys|tokens|audit)\b/,
  Account: /^\/api\/(me|whoami|account|usage)\b/,
  Teams: /^\/api\/(teams|invitations)\b/,
};

const METHODS: Method[] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

function byPathAndMethod(left: Operation, right: Operation): number {
  const first = splitRoute(left.route);
  const second = splitRoute(right.route);
  return first.path.localeCompare(second.path, "en") || METHODS.indexOf(first.method) - METHODS.indexOf(second.method);
}

function group(operations: Operation[], titles: Titles): Sections {
  const sections: Sections = Object.fromEntries(Object.keys(titles).map((title) => [title, []]));
  for (const operation of operations.toSorted(byPathAndMethod)) {
    const { path } = splitRoute(operation.route);
    const title = Object.keys(titles).find((candidate) => titles[candidate]?.test(path));
    if (title) sections[title]?.push(operation);
  }
  return sections;
}

export function operatorSections(operations: Operation[]): Sections {
  return group(operations, OPERATOR_TITLES);
}

export function customerSections(operations: Operation[]): Sections {
  const sections = group(operations, CUSTOMER_TITLES);
  if (settings().MAX_TEAMS === 0) delete sections.Teams;
  return sections;
}
