import { withErrorPage } from "@/components/shell/error-page";
import { publicRoute } from "@/lib/http/route";
import { authorize, oauthError } from "@/lib/oauth/endpoints";

export const GET = withErrorPage(
  "This app cannot be connected",
  publicRoute((request, { exchange }) => authorize(request, exchange), { formatError: oauthError }),
);
