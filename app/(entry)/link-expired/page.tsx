import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Panel } from "@/components/shell/panel";
import { buttonStyle } from "@/components/ui/button-style";
import { returnUrlOf } from "@/lib/auth/portal-session";
import { type PageProps, readSearch } from "@/lib/http/page";
import { operatorSignIn } from "@/lib/sign-in/portal";

export const metadata: Metadata = { title: "This link no longer works" };

export default async function LinkExpiredPage({ searchParams }: PageProps): Promise<ReactNode> {
  const back = (await returnUrlOf((await readSearch(searchParams)).token ?? "")) ?? operatorSignIn("");
  return (
    <Panel
      title="This link no longer works"
      description="A sign-in link works once, for 5 minutes. Go back to where you came from, and open your API keys again."
    >
      <a className={buttonStyle("primary")} href={back ?? "/login"}>
        {back ? "Go back" : "Sign in"}
      </a>
    </Panel>
  );
}
