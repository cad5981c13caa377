import { isDeepStrictEqual } from "node:util";

const CEILINGS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"];
const FLOORS = ["minimum", "exclusiveMinimum", "minLength", "minItems"];

/** The schemas that a value may match, with references followed and unions taken apart. */
function alternatives(schema, document) {
  if (schema.$ref)
    return alternatives(
      schema.$ref
        .split("/")
        .slice(1)
        .reduce((node, name) => node[name], document),
      document,
    );
  const members = schema.anyOf ?? schema.oneOf;
  if (members) return members.flatMap((member) => alternatives(member, document));
  if (Array.isArray(schema.type)) return schema.type.map((type) => ({ ...schema, type }));
  const values = "const" in schema ? [schema.const] : schema.enum;
  return values?.length ? values.map((value) => ({ ...schema, const: value, enum: undefined })) : [schema];
}

/** Whether `wide` is of a kind that has room for `narrow`. */
function covers(wide, narrow) {
  const isType = !wide.type || wide.type === narrow.type || (wide.type === "number" && narrow.type === "integer");
  return isType && (!("const" in wide) || wide.const === narrow.const);
}

function* tighterBounds(then, now) {
  for (const bound of CEILINGS) if (now[bound] < (then[bound] ?? Infinity)) yield `has a lower ${bound}`;
  for (const bound of FLOORS) if (now[bound] > (then[bound] ?? -Infinity)) yield `has a higher ${bound}`;
  for (const rule of ["pattern", "format"]) if (now[rule] && now[rule] !== then[rule]) yield `has another ${rule}`;
  if (now.additionalProperties === false && then.additionalProperties !== false) yield "refuses unknown fields";
  if ("default" in then && !isDeepStrictEqual(then.default, now.default)) yield "has another default";
}

function* compareOne(then, now, at) {
  const inside = (name, isInput = at.isInput) => ({ ...at, isInput, path: `${at.path} ${name}` });
  for (const [name, schema] of Object.entries(then.properties ?? {})) {
    if (now.properties?.[name]) yield* compare(schema, now.properties[name], inside(name));
    else yield `${at.path} ${name} is gone`;
  }
  const [needed, given] = at.isInput ? [now, then] : [then, now];
  for (const name of needed.required ?? [])
    if (!given.required?.includes(name)) yield `${at.path} ${name} is now ${at.isInput ? "required" : "optional"}`;
  if (at.isInput) for (const change of tighterBounds(then, now)) yield `${at.path} ${change}`;
  if (then.items) yield* compare(then.items, now.items ?? {}, inside("[]"));
  if (then.parameters) {
    yield* compare(then.parameters, now.parameters ?? {}, inside("argument", !at.isInput));
    yield* compare(then.returns, now.returns ?? {}, inside("result"));
  }
}

/** Whatever could be sent still can be. Whatever came back still does, and as no new type. */
function* compare(thenSchema, nowSchema, at) {
  const then = alternatives(thenSchema, at.documents[0]);
  const now = alternatives(nowSchema, at.documents[1]);
  for (const old of then) {
    const outcomes = now.filter((fresh) => covers(fresh, old)).map((fresh) => [...compareOne(old, fresh, at)]);
    yield* outcomes.sort((left, right) => left.length - right.length)[0] ?? [
      `${at.path} is no longer ${old.const ?? old.type ?? "anything"}`,
    ];
  }
  if (at.isInput) return;
  // Old clients read a verification code that they do not know as a bad key.
  const isClosed = /^POST \/api\/verify 200 .* code$/.test(at.path);
  for (const fresh of now)
    if (!then.some((old) => covers(isClosed ? old : { type: old.type }, fresh)))
      yield `${at.path} may now be ${fresh.const ?? fresh.type ?? "anything"}`;
}

const named = (entries, required) => ({ properties: Object.fromEntries(entries), required });

const contentOf = ({ content = {} } = {}) => named(Object.entries(content).map(([type, { schema }]) => [type, schema]));

function inputOf({ parameters = [], requestBody, security = [] }) {
  const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
  const fields = parameters.map(({ name, schema }) => [name, schema]);
  const credentials = named(security.flatMap(Object.keys).map((scheme) => [scheme, {}]));
  return named(
    [...fields, ["body", contentOf(requestBody)], ["credential", credentials]],
    [...required, ...(requestBody?.required ? ["body"] : []), ...(security.length > 0 ? ["credential"] : [])],
  );
}

/** A surface as two schemas: of what users send, and of what they get. */
function split({ openapi, tools, metrics, settings, commands, modules }) {
  const operations = Object.entries(openapi.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
  );
  const answers = ({ responses }) => named(Object.entries(responses).map(([code, body]) => [code, contentOf(body)]));
  const definitions = Object.assign({}, ...tools.map((tool) => tool.outputSchema.$defs));
  return {
    document: { ...openapi, $defs: definitions },
    input: named([
      ...operations.map(([name, operation]) => [name, inputOf(operation)]),
      ...tools.map((tool) => [`tool ${tool.name}`, tool.inputSchema]),
      ["setting", settings],
      ...Object.entries(commands),
    ]),
    output: named([
      ...operations.map(([name, operation]) => [name, answers(operation)]),
      ...tools.map((tool) => [`tool ${tool.name}`, tool.outputSchema]),
      ...metrics.map((metric) => [metric, {}]),
      ...Object.entries(modules),
    ]),
  };
}

/** A sentence for each thing that `released` offered and `current` has removed or narrowed. */
export function findNarrowings(released, current) {
  const then = split(released);
  const now = split(current);
  const found = ["input", "output"].flatMap((side) =>
    Object.entries(then[side].properties).flatMap(([path, schema]) => {
      const fresh = now[side].properties[path];
      const at = { path, isInput: side === "input", documents: [then.document, now.document] };
      return fresh ? [...compare(schema, fresh, at)] : [`${path} is gone`];
    }),
  );
  return [...new Set(found)];
}
