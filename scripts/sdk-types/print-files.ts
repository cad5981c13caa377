// Prints the files of `client/src/generated/` from the OpenAPI document. `e2e/sdk/generated.test.ts` compares them with
// those that are checked in, and writes them under `npm run generate`.
import { paramNamesOf, TEAM_PATH } from "@/lib/operations/operation";
import { type Context, declareType, printComment, printType, type Schema } from "./print-type";

type Content = { content?: { "application/json"?: { schema: Schema } } };
type Parameter = { in: string; name: string; required?: boolean; description?: string; schema: Schema };

type Operation = {
  summary: string;
  parameters?: Parameter[];
  requestBody?: Content & { required?: boolean };
  responses: Record<string, Content>;
  /** The id of the query's schema, which OpenAPI takes apart into parameters. */
  "x-query-id"?: string;
};

export type Document = {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
};

/** An argument of an SDK method that follows those of its path. `kind` tells `client/src/methods.ts` what to do with it. */
type Input = { kind: "body" | "optionalBody" | "query" | "once"; parameter: string };

/** What `routes.ts` is printed from. */
type RouteTables = { signatures: string[]; teamSignatures: string[]; inputKinds: Record<string, string[]> };

const HEADER = "// Generated from the operations' declarations by `npm run generate`. Do not edit.";

function bodyInput(method: string, { requestBody }: Operation, context: Context): Input | undefined {
  const schema = requestBody?.content?.["application/json"]?.schema;
  if (!schema) return undefined;
  const type = printType(schema, context);
  // An update with no body would change nothing, so only a POST may go without one.
  if (method === "POST" && !requestBody.required) return { kind: "optionalBody", parameter: `body?: ${type}` };
  return { kind: "body", parameter: `body: ${type}` };
}

function queryInput(operation: Operation, context: Context): Input | undefined {
  const parameters = operation.parameters?.filter((parameter) => parameter.in === "query") ?? [];
  if (parameters.length === 0) return undefined;
  const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
  const fields = parameters.map(({ name, description, schema }) => [name, { description, ...schema }]);
  const schema = { type: "object", properties: Object.fromEntries(fields), required };
  const id = operation["x-query-id"];
  const type = id ? declareType(id, schema, context) : printType(schema, context);
  return { kind: "query", parameter: required.length > 0 ? `query: ${type}` : `query?: ${type}` };
}

function onceInput({ parameters = [] }: Operation): Input | undefined {
  const takesIdempotencyKey = parameters.some(({ name }) => name === "Idempotency-Key");
  return takesIdempotencyKey ? { kind: "once", parameter: "once?: Once" } : undefined;
}

/** The SDK rejects on any other status, and on a body that is not JSON. */
function successSchemas({ responses }: Operation): Schema[] {
  return Object.entries(responses)
    .filter(([status]) => status.startsWith("2"))
    .flatMap(([, response]) => response.content?.["application/json"]?.schema ?? []);
}

function printRoutesFile({ signatures, teamSignatures, inputKinds }: RouteTables, typeNames: string[]): string {
  const code = signatures.join("").replace(/\/\*\*.*?\*\/|"[^"]*"/gs, "");
  const usedNames = typeNames.filter((name) => new RegExp(`\\b${name}\\b`).test(code));
  return `${HEADER}
    import type { Once } from "../request.js";
    import type { ${usedNames.join(", ")} } from "./types.js";

    /** Each route as a function. It takes the path's parameters, and then the route's \`INPUTS\`. */
    export type Routes = {${signatures.join("")}};

    /** A team's routes again, for a client that has the team's id already. */
    export type TeamRoutes = {\n${teamSignatures.join("")}};

    /** The arguments that follow the path's parameters, for each route that has any. */
    export const INPUTS: Partial<Record<keyof Routes, ("body" | "optionalBody" | "query" | "once")[]>> =
      ${JSON.stringify(inputKinds)};
  `;
}

/** The text of each file by its name, not yet formatted. They cover every route under `/api` that answers with JSON. */
export function printSdkFiles(document: Document): Record<string, string> {
  const declarations = new Map<string, string>();
  const sent: Context = { direction: "input", components: document.components.schemas, declarations };
  const received: Context = { ...sent, direction: "output" };
  const tables: RouteTables = { signatures: [], teamSignatures: [], inputKinds: {} };

  function addRoute(method: string, path: string, operation: Operation): void {
    const answers = successSchemas(operation);
    if (answers.length === 0) return;
    const route = `${method} ${path}`;
    const pathParameters = paramNamesOf(path).map((name) => `${name}: string`);
    const possibleInputs = [bodyInput(method, operation, sent), queryInput(operation, sent), onceInput(operation)];
    const inputs = possibleInputs.filter((input) => input !== undefined);
    const parameters = [...pathParameters, ...inputs.map(({ parameter }) => parameter)];
    const answer = printType({ anyOf: answers }, received);
    // TypeScript compares a method's parameters more loosely than a function's. So a user's fake of a method still fits
    // when the method comes to take more.
    const signature = (taken: string[]): string => `"${route}"(${taken.join(", ")}): Promise<${answer}>;`;
    tables.signatures.push(printComment([operation.summary]) + signature(parameters));
    if (path.startsWith(TEAM_PATH)) tables.teamSignatures.push(signature(parameters.slice(1)));
    if (inputs.length > 0) tables.inputKinds[route] = inputs.map(({ kind }) => kind);
  }

  // Sorted, so that moving a declaration does not change the files.
  const paths = Object.keys(document.paths).filter((path) => path.startsWith("/api/"));
  for (const path of paths.sort()) {
    const operations = Object.entries(document.paths[path] ?? {});
    operations.sort(([left], [right]) => left.localeCompare(right));
    for (const [method, operation] of operations) addRoute(method.toUpperCase(), path, operation);
  }

  const typeNames = [...declarations.keys()].sort();
  return {
    "types.ts": [HEADER, ...typeNames.map((name) => declarations.get(name))].join("\n\n"),
    "routes.ts": printRoutesFile(tables, typeNames),
  };
}
