import { z } from "zod";
import { describeCaller, meSchema } from "@/lib/auth/caller";
import { defineTool } from "../define-tool";

export default defineTool({
  description: "Shows the account and the key that this connection acts as.",
  annotations: { readOnlyHint: true, openWorldHint: false },
  input: z.object({}),
  output: z.object(meSchema.shape),
  run: (_input, caller) => describeCaller(caller),
});
