import { findAnyKey } from "@/lib/accounts/find-key";
import { requireReach, withAdmin } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { keyReferenceSchema } from "@/lib/keys/reference";
import { toKeyView } from "@/lib/policy/view";

/** A POST, so that a whole key stays out of URLs. */
export const POST = withAdmin(
  async (request, { caller }) => {
    const { key, account } = await findAnyKey((await readBody(request, keyReferenceSchema)).key);
    requireReach(caller, account);
    return Response.json({ key: toKeyView(key), account });
  },
  ["admin:read"],
);
