import { z } from "zod";
import { createDocument } from "zod-openapi";
import { settings } from "@/lib/base/settings";
import { originOf } from "@/lib/http/origin";
import { definePublicOperation } from "@/lib/operations/define-public";
import type { Operation } from "@/lib/operations/operation";
import manifest from "@/package.json" with { type: "json" };
import { describePaths } from "./describe";
import { customerSections, operatorSections } from "./sections";
import { OPERATIONS_OF_SUBJECTS } from "./subjects";

export const forOperators = definePublicOperation({
  route: "GET /api/openapi.json",
  summary: "This document",
  access: { who: "anyone" },
  answers: { 200: z.looseObject({}) },
  run: async ({ request }) => Response.json(openApiDocument(originOf(request.headers))),
});

export const forCustomers = definePublicOperation({
  route: "GET /reference/openapi.json",
  summary: "The same document for customers, with their own routes alone",
  access: { who: "anyone" },
  answers: { 200: z.looseObject({}) },
  run: async ({ request }) => Response.json(customerDocument(originOf(request.headers))),
});

/** Every operation. A test fails when a route is missing, and every answer in the tests is checked against them. */
export const OPERATIONS: Operation[] = [...OPERATIONS_OF_SUBJECTS, forOperators, forCustomers];

/** An account's `kind` names the services that sign people in. To a customer it is just a string. */
export function hideInternalChoices({ jsonSchema }: { jsonSchema: { enum?: unknown[] } }): void {
  if (jsonSchema.enum?.includes("supabase")) delete jsonSchema.enum;
}

const KEY_HEADER = { type: "apiKey", in: "header", name: "x-api-key" } as const;

/** Every route, for the operator. */
export function openApiDocument(origin: string): ReturnType<typeof createDocument> {
  const sections = operatorSections(OPERATIONS);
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
    tags: Object.keys(sections).map((name) => ({ name })),
    paths: describePaths(sections, Object.keys(securitySchemes)),
    components: { securitySchemes },
  });
}

/** The routes that a customer calls, with no word of what the product is built on. */
function customerDocument(origin: string): ReturnType<typeof createDocument> {
  const sections = customerSections(OPERATIONS);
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
      paths: describePaths(sections, Object.keys(securitySchemes)),
      components: { securitySchemes },
    },
    { override: hideInternalChoices },
  );
}
