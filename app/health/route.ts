import { health } from "@/lib/metrics/operations";

export const GET = health.handler;
