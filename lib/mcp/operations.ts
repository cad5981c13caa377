import { z } from "zod";
import { errorBody } from "@/lib/base/errors";
import { publicRoute } from "@/lib/http/route";
import type { ServedOperation } from "@/lib/operations/operation";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";

/** The MCP specification defines these bodies. */
const messageSchema = z.looseObject({});

export const mcp = {
  route: "POST /mcp",
  summary: "MCP over Streamable HTTP, with a key or an OAuth access token",
  access: { who: "key" },
  body: messageSchema,
  example: { jsonrpc: "2.0", id: 1, method: "tools/list" },
  answers: { 200: messageSchema, 202: null },
  errors: ["quota_exceeded", "method_not_allowed"],
  errorFormat: { schema: messageSchema, format: errorBody },
  handler: publicRoute(async (request, { exchange }) => {
    keepAliveForUsage();
    // Imported here, so that reading the declarations does not load the MCP library.
    const { answerMcp } = await import("./endpoint");
    return answerMcp(request, exchange);
  }),
} satisfies ServedOperation;

export const mcpUnderApi = { ...mcp, route: "POST /api/mcp", summary: "The same as /mcp" } satisfies ServedOperation;
