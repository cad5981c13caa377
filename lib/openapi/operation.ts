import { z } from "zod";

export type Operation = {
  route: `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /${string}`;
  summary: string;
  /** `caller` takes a key, a JWT or a session cookie. */
  auth: "none" | "caller" | "user" | "key" | "admin" | "service";
  /** Its function goes through `once`, in `lib/db/idempotency.ts`. */
  takesIdempotencyKey?: boolean;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** The answers besides errors, by status. Null stands for a body that is empty or not JSON. */
  answers: Record<number, z.ZodType | null>;
  /** The body of its errors, if not `{error, code}`. */
  error?: z.ZodType;
};

export const success = z.object({ success: z.literal(true) });
export const ok = z.object({ ok: z.literal(true) });

export function pageOf(name: string, item: z.ZodType): z.ZodObject {
  return z.object({ [name]: z.array(item), nextCursor: z.string().optional() });
}
