import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

let loaded;

async function load(url) {
  const document = await (await fetch(`${url}/api/openapi.json`)).json();
  const ajv = addFormats(new Ajv({ strict: false })).addSchema(document, "api");
  // Fixed paths first, so that /api/keys/self is not taken for an id.
  const paths = Object.keys(document.paths).sort((left, right) => left.split("{").length - right.split("{").length);
  return { document, ajv, paths };
}

/** Throws if a documented route's answer departs from the OpenAPI document. */
export async function checkAgainstDocument(documentUrl, method, path, { status, headers, body }) {
  loaded ??= load(documentUrl);
  const { document, ajv, paths } = await loaded;
  const template = paths.find((candidate) => new RegExp(`^${candidate.replace(/\{\w+\}/g, "[^/]+")}$`).test(path));
  const responses = document.paths[template]?.[method.toLowerCase()]?.responses;
  if (!responses) return;
  const listed = status in responses ? status : `${String(status)[0]}XX`;
  if (!responses[listed]) throw new Error(`${method} ${template} answered ${status}, which the document does not list`);
  if (!responses[listed].content || !headers["content-type"]?.includes("json")) return;
  const pointer = [
    "paths",
    template,
    method.toLowerCase(),
    "responses",
    listed,
    "content",
    "application/json",
    "schema",
  ];
  const validate = ajv.getSchema(
    `api#/${pointer.map((part) => encodeURIComponent(String(part).replaceAll("/", "~1"))).join("/")}`,
  );
  if (!validate(body))
    throw new Error(`${method} ${template} ${status} departs from the document: ${ajv.errorsText(validate.errors)}`);
}
