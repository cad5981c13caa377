import { deliveries } from "@/lib/webhooks/operations";

export const GET = deliveries.handler;
