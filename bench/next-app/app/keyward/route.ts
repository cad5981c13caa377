import { withAuth } from "@/lib/auth";

export const GET = withAuth(() => Response.json({ valid: true }));
