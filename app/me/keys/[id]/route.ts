import { withAuth } from "@/lib/auth";
import { actorOf } from "@/lib/auth/caller";
import { ApiError } from "@/lib/http/errors";
import { revokeKey } from "@/lib/keys/revoke";

export const DELETE = withAuth<{ id: string }>(
  async (_request, { caller, params }) => {
    if ((await revokeKey(actorOf(caller), params.id)) === "not_found") throw new ApiError("not_found", "Key not found");
    return Response.json({ ok: true });
  },
  { userOnly: true, metered: false },
);
