import { mcp } from "@/lib/mcp/operations";

// The handler answers the other methods with a 405 that an MCP client understands.
export const GET = mcp.handler;
export const POST = mcp.handler;
export const PUT = mcp.handler;
export const PATCH = mcp.handler;
export const DELETE = mcp.handler;
