import { findKey } from "@/lib/accounts/operations";

export const POST = findKey.handler;
