import type { Metadata } from "next";
import { cookies, headers } from "next/headers";
import type { ReactNode } from "react";
import { keyIdAction } from "@/app/(signed-in)/look-up";
import { KeyFinder } from "@/components/keys/key-finder";
import { Consent } from "@/components/mcp/consent";
import { keyChoices } from "@/components/mcp/key-choices";
import { ActingFor } from "@/components/shell/acting-for";
import { Panel } from "@/components/shell/panel";
import { searchIn } from "@/components/ui/searched-list";
import { requireUser } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { findConsentRequest } from "@/lib/oauth/consent";
import { allowAction, denyAction } from "./actions";

export const metadata: Metadata = { title: "Connect an app" };

export default async function ConsentPage({ params, searchParams }: PageProps<{ uid: string }>): Promise<ReactNode> {
  const [user, { uid }] = await Promise.all([requireUser(), params]);
  const request = await findConsentRequest({ headers: await headers(), cookies: await cookies() }, uid);
  if (!request)
    return (
      <Panel
        title="This request has expired"
        description="It was already answered, or it began in another browser. Start again from the app."
      />
    );
  const query = await readSearch(searchParams);
  const { choices, isCut } = await keyChoices(user, request, searchIn(query));
  return (
    <>
      <ActingFor accountId={user.id} />
      <Consent
        request={request}
        account={user.label}
        choices={choices}
        readOnly={user.readOnly}
        finder={<KeyFinder query={query} isCut={isCut} lookUp={keyIdAction} />}
        allow={allowAction.bind(null, uid)}
        deny={denyAction.bind(null, uid)}
      />
    </>
  );
}
