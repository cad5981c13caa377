import { nonce } from "@/lib/sign-in/wallet-operations";

export const POST = nonce.handler;
