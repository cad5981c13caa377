import { meAtRoot } from "@/lib/auth/operations";

export const GET = meAtRoot.handler;
