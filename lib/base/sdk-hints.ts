// What the SDK's types must know about a schema that the schema itself does not say. Each hint goes into the OpenAPI
// document, from which `scripts/sdk-types/` writes the types. No hint changes what a schema accepts.
import type { z } from "zod";

/**
 * Marks a field that was added to an answer after the answer's first release. The SDK types it as optional, since an
 * older server does not send it, and neither does a mock that was written for one. Wrap the whole field in it.
 */
export function since<Schema extends z.ZodType>(release: `${number}.${number}.${number}`, field: Schema): Schema {
  return field.meta({ "x-since": release });
}

/** Gives a schema this TypeScript type in the SDK, in place of the one that would be derived from it. */
export function typedInSdkAs<Schema extends z.ZodType>(type: string, schema: Schema): Schema {
  return schema.meta({ "x-sdk-type": type });
}

/** Leaves an optional input out of the SDK's types, because the SDK has no use for it. Wrap the whole field in it. */
export function notInSdk<Schema extends z.ZodType>(field: Schema): Schema {
  return field.meta({ "x-sdk-omit": true });
}

/** Spread this into the `meta` of a body in which a null field only means an absent one. The SDK's type has no nulls. */
export const NULL_MEANS_ABSENT = { "x-null-means-absent": true };
