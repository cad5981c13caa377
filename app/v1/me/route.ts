import { meInDataSpace } from "@/lib/auth/operations";

export const GET = meInDataSpace.handler;
