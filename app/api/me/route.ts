import { me } from "@/lib/auth/operations";

export const GET = me.handler;
