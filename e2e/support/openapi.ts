// Checks answers against the OpenAPI document, which is made from each operation's declared output.
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

/** Taken before the tests' own `fetch` replaces it. */
const plainFetch = fetch;

let loaded;

async function load(url) {
  const document = await (await plainFetch(`${url}/api/openapi.json`)).json();
  const ajv = addFormats(new Ajv({ strict: false })).addSchema(document, "api");
  // Fixed paths first, so that /api/keys/self is not taken for an id.
  const templates = Object.keys(document.paths).sort((left, right) => left.split("{").length - right.split("{").length);
  const routes = templates.map((template) => ({
    template,
    pattern: new RegExp(`^${template.replace(/\{\w+\}/g, "[^/]+")}$`),
  }));
  return { document, ajv, routes };
}

export const isJson = (contentType) => Boolean(contentType?.includes("json"));

/** The server can give these errors before it has chosen a route. */
const CODES_OF_NO_ROUTE = ["bad_path", "bad_origin", "unavailable"];

/** Whether no operation need have given this answer: it is a page or a file, or the request never reached a route. */
function needsNoOperation({ status, headers, body }) {
  if (!isJson(headers["content-type"])) return true;
  return status === 404 || status === 405 || CODES_OF_NO_ROUTE.includes(body?.code);
}

const isMcp = (path) => path === "/mcp" || path === "/api/mcp";

/** The route under which the document describes this request. It lists these once, for several paths or methods. */
function documentedAs(method, path) {
  const metadata = "/.well-known/oauth-protected-resource";
  if (path.startsWith(`${metadata}/`)) return { method, path: metadata };
  if (path.startsWith("/api/auth/forward")) return { method: "GET", path };
  if (path.startsWith("/oauth/authorize/")) return { method, path: "/oauth/authorize" };
  if (isMcp(path)) return { method: "POST", path };
  return { method, path };
}

/**
 * Throws if an answer departs from the OpenAPI document, or comes from a route that the document lacks. With
 * `mayBeAnotherServer`, such a route is taken to be that server's.
 */
export async function checkAgainstDocument(documentUrl, method, path, answer, { mayBeAnotherServer = false } = {}) {
  loaded ??= load(documentUrl);
  const { document, ajv, routes } = await loaded;
  const { status, headers, body } = answer;
  // A browser's preflight is answered for the route, not by it.
  if (method === "OPTIONS" && !isJson(headers["content-type"])) return;
  const route = documentedAs(method, path);
  const template = routes.find(({ pattern }) => pattern.test(route.path))?.template;
  const operation = document.paths[template]?.[route.method.toLowerCase()];
  const responses = operation?.responses;
  if (!responses) {
    if (mayBeAnotherServer || needsNoOperation(answer)) return;
    throw new Error(`${method} ${path} answered ${status} with JSON, but the document has no such route`);
  }
  const listed = status in responses ? status : `${String(status)[0]}XX`;
  if (!responses[listed]) throw new Error(`${method} ${template} answered ${status}, which the document does not list`);
  if (!responses[listed].content || !isJson(headers["content-type"])) return;
  // OAuth's and MCP's own errors have no code of ours.
  const code = body?.code ?? body?.error?.code;
  if (status >= 400 && typeof code === "string" && !operation["x-error-codes"].includes(code))
    throw new Error(`${method} ${template} answered ${code}, which is not among its declaration's errors`);
  const pointer = [
    "paths",
    template,
    route.method.toLowerCase(),
    "responses",
    listed,
    "content",
    "application/json",
    "schema",
  ];
  const validate = ajv.getSchema(
    `api#/${pointer.map((part) => encodeURIComponent(String(part).replaceAll("/", "~1"))).join("/")}`,
  );
  // The document describes one MCP message. The answer to a batch is a list of them.
  const messages = isMcp(path) && Array.isArray(body) ? body : [body];
  if (!messages.every((message) => validate(message)))
    throw new Error(`${method} ${template} ${status} departs from the document: ${ajv.errorsText(validate.errors)}`);
}
