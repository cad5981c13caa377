// Turns declarations into OpenAPI's paths.
import { z } from "zod";
import type { ZodOpenApiOperationObject, ZodOpenApiPathsObject, ZodOpenApiResponsesObject } from "zod-openapi";
import { adminScopesOf } from "@/lib/operations/access";
import { errorCodesOf } from "@/lib/operations/error-codes";
import { type Access, type Operation, paramNamesOf, splitRoute } from "@/lib/operations/operation";
import { rolesThatMay } from "@/lib/policy/roles";
import type { Sections } from "./sections";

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

const KEY_OR_SESSION = ["bearer", "apiKey", "cookie"];

const SCHEMES: Record<Access["who"], string[]> = {
  anyone: [],
  service: ["serviceToken"],
  key: ["bearer", "apiKey"],
  user: ["bearer", "cookie"],
  caller: KEY_OR_SESSION,
  owner: KEY_OR_SESSION,
  member: KEY_OR_SESSION,
  admin: KEY_OR_SESSION,
};

/** Who may call an operation, in words that follow "Who may call it:". */
export function describeAccess({ route, access }: Operation): string {
  switch (access.who) {
    case "anyone":
      return "anyone";
    case "service":
      return access.orCronSecret ? "the service token, or CRON_SECRET" : "the service token";
    case "key":
      return "a key";
    case "user":
      return "a signed-in user";
    case "caller":
      return "a key or a signed-in user";
    case "owner":
      if (access.orAnyKey) return "a key or a signed-in user";
      if (access.orScope) return `a signed-in user, or a key that has the scope ${access.orScope}`;
      return "a signed-in user, or an unrestricted key";
    case "member": {
      const roles = access.power ? `the team's ${rolesThatMay(access.power).join(" or ")}` : "any member of the team";
      return `${roles}, signed in or with an unrestricted key of their own`;
    }
    case "admin": {
      const scopes = adminScopesOf(route, access.orScope);
      if (scopes.length === 0) return "an admin, signed in or with an unrestricted key";
      return `an admin, signed in, with an unrestricted key or with the scope ${scopes.join(" or ")}`;
    }
  }
}

function asJson(schema: z.ZodType): { "application/json": { schema: z.ZodType } } {
  return { "application/json": { schema } };
}

function describeAnswers(operation: Operation): ZodOpenApiResponsesObject {
  const answers = Object.entries(operation.answers).map(([status, schema]) => [
    status,
    { description: operation.summary, content: schema ? asJson(schema) : undefined },
  ]);
  const content = asJson(operation.errorFormat?.schema ?? errorSchema);
  return {
    ...Object.fromEntries(answers),
    "4XX": { description: "Refused", content },
    "5XX": { description: "Failed or unavailable", content },
  };
}

function describeOperation(title: string, operation: Operation, schemes: string[]): ZodOpenApiOperationObject {
  const { route, body, example } = operation;
  const pathParams = Object.fromEntries(paramNamesOf(route).map((name) => [name, z.string()]));
  return {
    operationId: route.toLowerCase().replace(/\W+(\w?)/g, (_, letter: string) => letter.toUpperCase()),
    tags: [title],
    summary: operation.summary,
    description: `Who may call it: ${describeAccess(operation)}.`,
    security: SCHEMES[operation.access.who]
      .filter((scheme) => schemes.includes(scheme))
      .map((scheme) => ({ [scheme]: [] })),
    requestParams: {
      path: z.object(pathParams),
      query: operation.query ?? z.object({}),
      ...(operation.takesIdempotencyKey && { header: idempotencyHeader }),
    },
    requestBody: body && {
      required: !body.safeParse({}).success,
      content: { "application/json": { schema: body, example } },
    },
    responses: describeAnswers(operation),
    // OpenAPI takes a query apart into parameters, which loses its schema's id. The SDK names a type after that.
    "x-query-id": operation.query?.meta()?.id,
    "x-error-codes": errorCodesOf(operation),
  };
}

/** `schemes` are the names of the security schemes that the document defines. */
export function describePaths(sections: Sections, schemes: string[]): ZodOpenApiPathsObject {
  const paths: ZodOpenApiPathsObject = {};
  for (const [title, operations] of Object.entries(sections)) {
    for (const operation of operations) {
      const { method, path } = splitRoute(operation.route);
      paths[path] = { ...paths[path], [method.toLowerCase()]: describeOperation(title, operation, schemes) };
    }
  }
  return paths;
}
