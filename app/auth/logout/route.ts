import { logOut } from "@/lib/sign-in/operations";

export const POST = logOut.handler;
