import { z } from "zod";
import { meSchema } from "@/lib/auth/caller";
import { issuedItemSchema, itemSchema, nestedErrorSchema, newItemSchema } from "@/lib/compat/me-api-keys";
import { meKeySchema, newMeKeySchema } from "@/lib/compat/me-keys";
import { type Operation, ok } from "../operation";

export const compatible: Operation[] = [
  { route: "GET /me", summary: "Who is calling", auth: "caller", answers: { 200: meSchema } },
  {
    route: "GET /me/keys",
    summary: "List every usable key, and up to 1,000 others",
    auth: "user",
    answers: { 200: z.array(meKeySchema) },
  },
  {
    route: "POST /me/keys",
    takesIdempotencyKey: true,
    summary: "Create a key",
    auth: "user",
    body: newMeKeySchema,
    answers: { 201: meKeySchema.extend({ plaintext: z.string() }) },
  },
  { route: "DELETE /me/keys/{id}", summary: "Revoke a key", auth: "user", answers: { 200: ok } },
  {
    route: "GET /me/api-keys",
    summary: "List every usable key, and up to 1,000 expired ones",
    auth: "caller",
    answers: { 200: ok.extend({ items: z.array(itemSchema) }) },
    error: nestedErrorSchema,
  },
  {
    route: "POST /me/api-keys",
    takesIdempotencyKey: true,
    summary: "Create a key",
    auth: "caller",
    body: newItemSchema,
    answers: { 201: issuedItemSchema },
    error: nestedErrorSchema,
  },
  {
    route: "DELETE /me/api-keys/{id}",
    summary: "Revoke a key",
    auth: "caller",
    answers: { 200: ok },
    error: nestedErrorSchema,
  },
];
