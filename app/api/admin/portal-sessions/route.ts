import { createPortalSession } from "@/lib/sign-in/operations";

export const POST = createPortalSession.handler;
