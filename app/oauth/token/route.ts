import { publicRoute } from "@/lib/http/route";
import { exchangeToken, oauthError } from "@/lib/oauth/endpoints";

export const POST = publicRoute((request, { exchange }) => exchangeToken(request, exchange), {
  formatError: oauthError,
});
