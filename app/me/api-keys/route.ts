import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { nestedError, newItemSchema, toIssuedItem, toItem } from "@/lib/compat/me-api-keys";
import { readOptionalBody } from "@/lib/http/body";
import { createKey } from "@/lib/keys/create";
import { listAllKeys } from "@/lib/keys/list";

export const GET = withManagement(
  async (_request, { caller }) =>
    Response.json({ ok: true, items: (await listAllKeys(caller.id, "unrevoked")).map(toItem) }),
  { scopes: ["keys:read"], formatError: nestedError },
);

export const POST = withManagement(
  async (request, { caller }) => {
    const issued = await createKey(actorOf(caller), await readOptionalBody(request, newItemSchema));
    return Response.json(toIssuedItem(issued), { status: 201 });
  },
  { formatError: nestedError },
);
