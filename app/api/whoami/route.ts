import { whoami } from "@/lib/auth/operations";

export const GET = whoami.handler;
