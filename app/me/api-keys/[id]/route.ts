import { withAuth } from "@/lib/auth";
import { actorOf } from "@/lib/auth/caller";
import { nestedError, parseItemId } from "@/lib/compat/me-api-keys";
import { ApiError } from "@/lib/http/errors";
import { getKeyBySerial } from "@/lib/keys/list";
import { revokeKey } from "@/lib/keys/revoke";

export const DELETE = withAuth<{ id: string }>(
  async (_request, { caller, params }) => {
    const serial = parseItemId(params.id);
    const key = serial === null ? undefined : await getKeyBySerial(caller.id, serial);
    if (!key) throw new ApiError("not_found", "Key not found");
    await revokeKey(actorOf(caller), key.id);
    return Response.json({ ok: true });
  },
  { metered: false, formatError: nestedError },
);
