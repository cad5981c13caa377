import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { createPortalLink, portalRequestSchema } from "@/lib/sign-in/portal";

export const POST = withAdmin(
  async (request, { caller }) =>
    Response.json(await createPortalLink(actorOf(caller), await readBody(request, portalRequestSchema)), {
      status: 201,
    }),
  ["admin:portal"],
);
