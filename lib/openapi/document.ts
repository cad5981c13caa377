import { z } from "zod";
import { createDocument, type ZodOpenApiOperationObject, type ZodOpenApiPathsObject } from "zod-openapi";
import { settings } from "@/lib/base/settings";
import manifest from "@/package.json";
import { customerOperations, hideInternalChoices } from "./for-customers";
import type { Operation } from "./operation";
import { OPERATIONS } from "./operations";

const errorSchema = z
  .object({ error: z.string(), code: z.string(), limitedBy: z.enum(["key", "account"]).optional() })
  .meta({ id: "Error" });

const idempotencyHeader = z.object({
  "Idempotency-Key": z
    .string()
    .max(255)
    .optional()
    .describe(
      "A random text. For 24 hours, the same request with it again changes nothing, and gets the first answer.",
    ),
});

const SCHEMES: Record<Operation["auth"], string[]> = {
  none: [],
  caller: ["bearer", "apiKey", "cookie"],
  admin: ["bearer", "apiKey", "cookie"],
  user: ["bearer", "cookie"],
  key: ["bearer", "apiKey"],
  service: ["serviceToken"],
};

export const AUTH_LABELS: Record<Operation["auth"], string> = {
  none: "Public",
  caller: "A key or a signed-in user",
  admin: "An admin, signed in, with an unrestricted key or with an admin scope that covers it",
  user: "A signed-in user",
  key: "A key",
  service: "The service token",
};

function asJson(schema: z.ZodType): { "application/json": { schema: z.ZodType } } {
  return { "application/json": { schema } };
}

function describe(
  tag: string,
  { route, summary, auth, query, body, answers, error = errorSchema, takesIdempotencyKey }: Operation,
  schemes: string[],
): ZodOpenApiOperationObject {
  const pathNames = [...route.matchAll(/\{(\w+)\}/g)].map(([, name]) => [name, z.string()]);
  const responses = Object.entries(answers).map(([status, schema]) => [
    status,
    { description: summary, content: schema ? asJson(schema) : undefined },
  ]);
  return {
    operationId: route.toLowerCase().replace(/\W+(\w?)/g, (_, letter: string) => letter.toUpperCase()),
    tags: [tag],
    summary,
    description: `Who may call it: ${AUTH_LABELS[auth].toLowerCase()}.`,
    security: SCHEMES[auth].filter((scheme) => schemes.includes(scheme)).map((scheme) => ({ [scheme]: [] })),
    requestParams: {
      path: z.object(Object.fromEntries(pathNames)),
      query: query ?? z.object({}),
      ...(takesIdempotencyKey && { header: idempotencyHeader }),
    },
    requestBody: body && { required: !body.safeParse({}).success, content: asJson(body) },
    responses: {
      ...Object.fromEntries(responses),
      "4XX": { description: "Refused", content: asJson(error) },
      "5XX": { description: "Failed or unavailable", content: asJson(error) },
    },
  };
}

function pathsOf(sections: Record<string, Operation[]>, schemes: string[]): ZodOpenApiPathsObject {
  const paths: ZodOpenApiPathsObject = {};
  for (const [tag, operations] of Object.entries(sections)) {
    for (const operation of operations) {
      const [method = "", path = ""] = operation.route.split(" ");
      paths[path] = { ...paths[path], [method.toLowerCase()]: describe(tag, operation, schemes) };
    }
  }
  return paths;
}

const KEY_HEADER = { type: "apiKey", in: "header", name: "x-api-key" } as const;

/** Every route, for the operator. */
export function openApiDocument(origin: string): ReturnType<typeof createDocument> {
  const securitySchemes = {
    bearer: { type: "http", scheme: "bearer", description: "A key, a Supabase access token or a Clerk session token." },
    apiKey: KEY_HEADER,
    cookie: {
      type: "apiKey",
      in: "cookie",
      name: "af_session",
      description: "A wallet session, or Supabase's own session cookie.",
    },
    serviceToken: { type: "http", scheme: "bearer", description: "KEYWARD_SERVICE_TOKEN." },
  } as const;
  return createDocument({
    openapi: "3.1.0",
    info: {
      title: settings().APP_NAME,
      version: manifest.version,
      description: manifest.description,
      license: { name: "MIT", identifier: "MIT" },
    },
    servers: [{ url: origin }],
    tags: Object.keys(OPERATIONS).map((name) => ({ name })),
    paths: pathsOf(OPERATIONS, Object.keys(securitySchemes)),
    components: { securitySchemes },
  });
}

/** The routes that a customer calls, with no word of what the product is built on. */
export function customerDocument(origin: string): ReturnType<typeof createDocument> {
  const sections = customerOperations();
  const securitySchemes = {
    bearer: { type: "http", scheme: "bearer", description: "An API key, or a signed-in user's access token." },
    apiKey: KEY_HEADER,
  } as const;
  return createDocument(
    {
      openapi: "3.1.0",
      info: { title: settings().APP_NAME, version: manifest.version, description: "Manage your API keys and account." },
      servers: [{ url: origin }],
      tags: Object.keys(sections).map((name) => ({ name })),
      paths: pathsOf(sections, Object.keys(securitySchemes)),
      components: { securitySchemes },
    },
    { override: hideInternalChoices },
  );
}
