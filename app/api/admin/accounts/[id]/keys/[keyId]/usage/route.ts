import { ofKey } from "@/lib/usage/operations";

export const GET = ofKey.admin.handler;
