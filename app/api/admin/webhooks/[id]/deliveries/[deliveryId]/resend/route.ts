import { resend } from "@/lib/webhooks/operations";

export const POST = resend.handler;
