import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { createWebhook, listWebhooks, newWebhookSchema } from "@/lib/webhooks/manage";

export const GET = withAdmin(async () => Response.json({ webhooks: await listWebhooks() }));

export const POST = withAdmin(async (request, { caller }) => {
  return Response.json(await createWebhook(actorOf(caller), await readBody(request, newWebhookSchema)), {
    status: 201,
  });
});
