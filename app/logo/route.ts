import { logo } from "@/lib/brand/operations";

export const GET = logo.handler;
