import type { Metadata } from "next";
import type { ReactNode } from "react";
import { decideLoginAction } from "@/app/(entry)/actions";
import { CliApproval } from "@/components/auth/cli-approval";
import { ActingFor } from "@/components/shell/acting-for";
import { requireUser } from "@/lib/auth/next";
import { findPendingLogin } from "@/lib/cli-login/login";
import { readSearch, type SearchParams } from "@/lib/http/page";

export const metadata: Metadata = { title: "Log in a command line" };

export default async function CliLoginPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const user = await requireUser();
  const { token = "" } = await readSearch(searchParams);
  const login = await findPendingLogin(token);
  return (
    <>
      <ActingFor accountId={user.id} />
      <CliApproval
        login={login}
        account={user.label}
        isSameAddress={login?.ip === user.ip}
        readOnly={user.readOnly}
        decide={decideLoginAction.bind(null, token)}
      />
    </>
  );
}
