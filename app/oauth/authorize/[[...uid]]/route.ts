import { publicRoute } from "@/lib/http/route";
import { authorize, oauthError } from "@/lib/oauth/endpoints";

export const GET = publicRoute((request, { exchange }) => authorize(request, exchange), { formatError: oauthError });
