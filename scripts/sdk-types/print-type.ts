// Prints a JSON Schema as a TypeScript type. It knows what zod makes of our schemas, and throws on anything else.

/** The members that begin with `x-` are explained in `lib/base/sdk-hints.ts`. */
export type Schema = {
  $ref?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  format?: string;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  propertyNames?: Schema;
  additionalProperties?: Schema | boolean;
  description?: string;
  default?: unknown;
  "x-since"?: string;
  "x-sdk-type"?: string;
  "x-sdk-omit"?: boolean;
  "x-null-means-absent"?: boolean;
};

export type Context = {
  /** Whether the SDK sends the value, or gets it. */
  direction: "input" | "output";
  /** The document's schemas that have an id. */
  components: Record<string, Schema>;
  /** Collects the declaration of each named type that was met, by its name. */
  declarations: Map<string, string>;
};

const COMMENT_WIDTH = 105;

/** A doc comment on lines of its own, or nothing if there is nothing to say. */
export function printComment(sentences: (string | undefined)[]): string {
  const text = sentences.filter(Boolean).join(" ").replaceAll("*/", "*\\/");
  if (!text) return "";
  if (text.length <= COMMENT_WIDTH) return `\n/** ${text} */\n`;
  const lines = text.match(new RegExp(`\\S.{0,${COMMENT_WIDTH}}(?= |$)|\\S+`, "g")) ?? [];
  return `\n/**\n${lines.map((line) => ` * ${line}\n`).join("")} */\n`;
}

/** Declares a named type, and returns its name. */
export function declareType(name: string, schema: Schema, context: Context): string {
  const declaration = `${printComment([schema.description])}export type ${name} = ${printType(schema, context)};`;
  const earlier = context.declarations.get(name) ?? declaration;
  if (earlier !== declaration) throw new Error(`${name} stands for two different types. Give each an id of its own.`);
  context.declarations.set(name, declaration);
  return name;
}

function printReference(reference: string, context: Context): string {
  const name = reference.replace("#/components/schemas/", "");
  const schema = context.components[name];
  if (!schema) throw new Error(`The document has no ${reference}.`);
  return declareType(name, schema, context);
}

function printField(name: string, field: Schema, parent: Schema, context: Context): string {
  const release = field["x-since"];
  const comment = printComment([
    field.description,
    field.default === undefined ? undefined : `Default: ${JSON.stringify(field.default)}.`,
    release && `A server older than ${release} does not send it.`,
  ]);
  const isRequired = parent.required?.includes(name) && !release;
  const choices = printChoices(field, context).filter((type) => type !== "null" || !parent["x-null-means-absent"]);
  return `${comment}${JSON.stringify(name)}${isRequired ? "" : "?"}: ${choices.join(" | ")};`;
}

/** An object whose keys are data. */
function printRecord({ propertyNames, additionalProperties, required }: Schema, context: Context): string {
  const key = propertyNames ? printType(propertyNames, context) : "string";
  const value = typeof additionalProperties === "object" ? printType(additionalProperties, context) : "unknown";
  const record = `Record<${key}, ${value}>`;
  return key === "string" || required ? record : `Partial<${record}>`;
}

function printObject(schema: Schema, context: Context): string {
  const fields = Object.entries(schema.properties ?? {}).filter(([, field]) => !field["x-sdk-omit"]);
  if (fields.length === 0) return printRecord(schema, context);
  const body = fields.map(([name, field]) => printField(name, field, schema, context)).join("");
  // The formatter keeps an object on one line if it begins on one, and fits.
  return body.includes("\n") ? `{\n${body.trimStart()}}` : `{${body}}`;
}

function printArray({ items = {} }: Schema, context: Context): string {
  const choices = printChoices(items, context);
  return choices.length === 1 ? `${choices[0]}[]` : `(${choices.join(" | ")})[]`;
}

function printChoicesOfType(type: string, schema: Schema, context: Context): string[] {
  switch (type) {
    case "string":
      // The SDK sends a Date as an ISO time.
      return schema.format === "date-time" && context.direction === "input" ? ["string", "Date"] : ["string"];
    case "integer":
    case "number":
      return ["number"];
    case "boolean":
    case "null":
      return [type];
    case "array":
      return [printArray(schema, context)];
    case "object":
      return [printObject(schema, context)];
    default:
      throw new Error(`Cannot print the type ${type}.`);
  }
}

/** The members of the union that a schema stands for. Most schemas have one. */
function printChoices(schema: Schema, context: Context): string[] {
  if (schema["x-sdk-type"]) return [schema["x-sdk-type"]];
  if (schema.$ref) return [printReference(schema.$ref, context)];
  if ("allOf" in schema || "prefixItems" in schema) throw new Error("Cannot print an intersection or a tuple.");
  const members = schema.anyOf ?? schema.oneOf;
  if (members) return [...new Set(members.flatMap((member) => printChoices(member, context)))];
  if ("const" in schema) return [JSON.stringify(schema.const)];
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value));
  if (!schema.type) return ["unknown"];
  return [schema.type].flat().flatMap((type) => printChoicesOfType(type, schema, context));
}

export function printType(schema: Schema, context: Context): string {
  return printChoices(schema, context).join(" | ");
}
