import { credits, grant } from "@/lib/billing/operations";

export const GET = credits.handler;
export const POST = grant.handler;
