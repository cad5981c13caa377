import { z } from "zod";
import { createDocument, type ZodOpenApiOperationObject, type ZodOpenApiPathsObject } from "zod-openapi";
import { settings } from "@/lib/base/settings";
import manifest from "@/package.json";
import type { Operation } from "./operation";
import { OPERATIONS } from "./operations";

const errorSchema = z
  .object({ error: z.string(), code: z.string(), limitedBy: z.enum(["key", "account"]).optional() })
  .meta({ id: "Error" });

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
  { route, summary, auth, query, body, answers, error = errorSchema }: Operation,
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
    security: SCHEMES[auth].map((scheme) => ({ [scheme]: [] })),
    requestParams: { path: z.object(Object.fromEntries(pathNames)), query: query ?? z.object({}) },
    requestBody: body && { required: !body.safeParse({}).success, content: asJson(body) },
    responses: {
      ...Object.fromEntries(responses),
      "4XX": { description: "Refused", content: asJson(error) },
      "5XX": { description: "Failed or unavailable", content: asJson(error) },
    },
  };
}

export function openApiDocument(origin: string): ReturnType<typeof createDocument> {
  const paths: ZodOpenApiPathsObject = {};
  for (const [tag, operations] of Object.entries(OPERATIONS)) {
    for (const operation of operations) {
      const [method = "", path = ""] = operation.route.split(" ");
      paths[path] = { ...paths[path], [method.toLowerCase()]: describe(tag, operation) };
    }
  }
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
    paths,
    components: {
      securitySchemes: {
        bearer: {
          type: "http",
          scheme: "bearer",
          description: "A key, a Supabase access token or a Clerk session token.",
        },
        apiKey: { type: "apiKey", in: "header", name: "x-api-key" },
        cookie: {
          type: "apiKey",
          in: "cookie",
          name: "af_session",
          description: "A wallet session, or Supabase's own session cookie.",
        },
        serviceToken: { type: "http", scheme: "bearer", description: "KEYWARD_SERVICE_TOKEN." },
      },
    },
  });
}
