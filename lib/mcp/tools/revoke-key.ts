import { z } from "zod";
import { actorOf } from "@/lib/auth/caller";
import { revokeKey } from "@/lib/keys/revoke";
import { keyNotFound } from "@/lib/keys/rows";
import { defineTool } from "../define-tool";

export default defineTool({
  description: "Revokes one of the account's API keys. This cannot be undone.",
  managesKeys: true,
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
  input: z.object({ id: z.string().describe("The key's id, as list_keys gives it.") }),
  output: z.object({ success: z.literal(true) }),
  async run({ id }, caller) {
    if ((await revokeKey(actorOf(caller), id)) !== "revoked") throw keyNotFound();
    return { success: true as const };
  },
});
