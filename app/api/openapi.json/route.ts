import { forOperators } from "@/lib/openapi/document";

export const GET = forOperators.handler;
