import { withAuth } from "@/lib/auth";
import { describeCaller } from "@/lib/auth/caller";

export const GET = withAuth((_request, { caller }) => Response.json(describeCaller(caller)));
