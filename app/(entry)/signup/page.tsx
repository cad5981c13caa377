import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Signup } from "@/components/auth/signup";
import { safeReturnPath } from "@/lib/http/origin";
import { pageOrigin, readSearch, type SearchParams } from "@/lib/http/page";
import { signUpAction } from "../actions";

export const metadata: Metadata = { title: "Sign up" };

/** It does not send a signed-in user away: signing up renders it again, and the starter key must stay on screen. */
export default async function SignupPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const { next } = await readSearch(searchParams);
  return <Signup next={safeReturnPath(next)} origin={await pageOrigin()} signUp={signUpAction} />;
}
