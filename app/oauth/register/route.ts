import { publicRoute } from "@/lib/http/route";
import { oauthError, register } from "@/lib/oauth/endpoints";

export const POST = publicRoute((request, { exchange }) => register(request, exchange), { formatError: oauthError });
