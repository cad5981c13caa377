import { z } from "zod";
import { meSchema } from "@/lib/auth/caller";
import { keyReferenceSchema } from "@/lib/keys/reference";
import { keyViewSchema } from "@/lib/policy/view";
import { type Operation, success } from "../operation";

export const operating: Operation[] = [
  {
    route: "GET /health",
    summary: "Whether this instance can serve",
    auth: "none",
    answers: { 200: z.object({ status: z.literal("ok") }) },
  },
  {
    route: "GET /api/whoami",
    summary: "Whose key this is, in any space, without spending its limits",
    auth: "key",
    answers: { 200: meSchema },
  },
  {
    route: "POST /api/keys/find",
    summary: "Find the caller's keys by value, id, name or hint",
    auth: "caller",
    body: keyReferenceSchema,
    answers: { 200: z.object({ keys: z.array(keyViewSchema) }) },
  },
  {
    route: "GET /api/auth/forward/{needs}",
    summary: "Answer a gateway that appends its caller's path. `needs` is like space=api&scope=orders:read",
    auth: "key",
    answers: { 200: null },
  },
  { route: "GET /logo", summary: "The image of APP_LOGO", auth: "none", answers: { 200: null } },
  { route: "GET /metrics", summary: "Prometheus metrics", auth: "service", answers: { 200: null } },
  { route: "POST /api/jobs", summary: "Run the background jobs once", auth: "service", answers: { 200: success } },
  {
    route: "GET /api/jobs",
    summary: "The same, for schedulers that can only send GET",
    auth: "service",
    answers: { 200: success },
  },
  { route: "GET /api/openapi.json", summary: "This document", auth: "none", answers: { 200: z.looseObject({}) } },
  {
    route: "GET /reference/openapi.json",
    summary: "The same for customers, with their own routes alone",
    auth: "none",
    answers: { 200: z.looseObject({}) },
  },
];
