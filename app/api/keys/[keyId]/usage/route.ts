import { ofKey } from "@/lib/usage/operations";

export const GET = ofKey.owner.handler;
