import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { nestedError, parseItemId } from "@/lib/compat/me-api-keys";
import { getKeyBySerial } from "@/lib/keys/list";
import { revokeKey } from "@/lib/keys/revoke";
import { unknownKey } from "@/lib/keys/rows";

export const DELETE = withManagement<{ id: string }>(
  async (_request, { caller, params }) => {
    const serial = parseItemId(params.id);
    const key = serial === null ? undefined : await getKeyBySerial(caller.id, serial);
    if (!key) throw unknownKey();
    await revokeKey(actorOf(caller), key.id);
    return Response.json({ ok: true });
  },
  { formatError: nestedError },
);
