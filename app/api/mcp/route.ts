import { mcpUnderApi } from "@/lib/mcp/operations";

// The handler answers the other methods with a 405 that an MCP client understands.
export const GET = mcpUnderApi.handler;
export const POST = mcpUnderApi.handler;
export const PUT = mcpUnderApi.handler;
export const PATCH = mcpUnderApi.handler;
export const DELETE = mcpUnderApi.handler;
