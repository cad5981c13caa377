import { redeemMailLink } from "@/lib/auth/mail-links";
import { takeReturnPath } from "@/lib/auth/return-path";
import { ApiError } from "@/lib/http/errors";
import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";

/** Where links in Auth's mail land. A reset link is passed on unspent, so that a mail scanner cannot use it up. */
export const GET = publicRoute(async (request, { exchange }) => {
  const { searchParams, search } = new URL(request.url);
  const redirect = (path: string): Response => Response.redirect(originOf(request.headers) + path, 303);
  if (searchParams.get("type") === "recovery") return redirect(`/reset-password${search}`);
  const code = searchParams.get("code");
  try {
    await redeemMailLink(
      exchange,
      code ? { code } : { tokenHash: searchParams.get("token_hash") ?? "", type: "signup" },
    );
  } catch (error) {
    if (error instanceof ApiError && error.code === "expired") return redirect("/login?link=spent");
    throw error;
  }
  return redirect(takeReturnPath(exchange.cookies));
});
