import { signOut } from "@/lib/auth/sign-out";
import { nestedError } from "@/lib/compat/me-api-keys";
import { publicRoute } from "@/lib/http/route";

export const POST = publicRoute(
  async (_request, { exchange }) => {
    await signOut(exchange);
    return new Response(null, { status: 204 });
  },
  { formatError: nestedError },
);
