import { ofAccount } from "@/lib/usage/operations";

export const GET = ofAccount.member.handler;
