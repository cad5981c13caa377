import { confirm } from "@/lib/sign-in/operations";

export const GET = confirm.handler;
