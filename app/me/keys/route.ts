import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { newMeKeySchema, toMeKey } from "@/lib/compat/me-keys";
import { readOptionalBody } from "@/lib/http/body";
import { createKey } from "@/lib/keys/create";
import { listAllKeys } from "@/lib/keys/list";

const options = { userOnly: true };

export const GET = withManagement(
  async (_request, { caller }) => Response.json((await listAllKeys(caller.id)).map(toMeKey)),
  options,
);

export const POST = withManagement(async (request, { caller }) => {
  const { key, plaintext } = await createKey(actorOf(caller), await readOptionalBody(request, newMeKeySchema));
  return Response.json({ ...toMeKey(key), plaintext }, { status: 201 });
}, options);
