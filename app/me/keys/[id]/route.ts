import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { revokeKey } from "@/lib/keys/revoke";
import { unknownKey } from "@/lib/keys/rows";

export const DELETE = withManagement<{ id: string }>(
  async (_request, { caller, params }) => {
    if ((await revokeKey(actorOf(caller), params.id)) === "not_found") throw unknownKey();
    return Response.json({ ok: true });
  },
  { userOnly: true },
);
