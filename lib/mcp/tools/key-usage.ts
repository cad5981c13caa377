import { z } from "zod";
import { keyUsage, usageQuerySchema, usageSchema } from "@/lib/usage/read";
import { defineTool } from "../define-tool";

export default defineTool({
  description: "Counts a key's accepted and refused requests per hour or day.",
  scopes: ["keys:read"],
  annotations: { readOnlyHint: true, openWorldHint: false },
  input: usageQuerySchema.safeExtend({ id: z.string().describe("The key's id, as list_keys gives it.") }),
  output: z.object(usageSchema.shape),
  run: ({ id, ...query }, caller) => keyUsage(caller.id, id, query),
});
