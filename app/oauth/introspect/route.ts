import { readBytes } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { oauthError } from "@/lib/oauth/endpoints";
import { introspect } from "@/lib/oauth/introspect";

export const POST = publicRoute(
  async (request) => Response.json(await introspect(await readBytes(request), request.headers)),
  {
    formatError: oauthError,
  },
);
