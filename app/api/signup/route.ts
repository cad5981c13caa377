import { signUpWithPassword } from "@/lib/sign-in/operations";

export const POST = signUpWithPassword.handler;
