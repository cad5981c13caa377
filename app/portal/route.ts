import { withErrorPage } from "@/components/shell/error-page";
import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";
import { openPortalLink } from "@/lib/sign-in/portal";

const openLink = publicRoute(async (request, { exchange }) => {
  const token = new URL(request.url).searchParams.get("token") ?? "";
  // Next answers HEAD with this too, and a link checker's must not spend the link.
  if (request.method === "HEAD") return new Response(null);
  return Response.redirect(originOf(request.headers) + (await openPortalLink(exchange.cookies, token)), 303);
});

export const GET = withErrorPage("This link could not be opened", openLink);
