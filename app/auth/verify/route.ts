import { signIn } from "@/lib/sign-in/wallet-operations";

export const POST = signIn.handler;
