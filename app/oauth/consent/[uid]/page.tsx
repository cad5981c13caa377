import type { Metadata } from "next";
import { cookies, headers } from "next/headers";
import type { ReactNode } from "react";
import { Consent } from "@/components/mcp/consent";
import { keyChoices } from "@/components/mcp/key-choices";
import { Panel } from "@/components/shell/panel";
import { requireUser } from "@/lib/auth/next";
import { findConsentRequest } from "@/lib/oauth/consent";
import { allowAction, denyAction } from "./actions";

export const metadata: Metadata = { title: "Connect an app" };

export default async function ConsentPage({ params }: { params: Promise<{ uid: string }> }): Promise<ReactNode> {
  const [user, { uid }] = await Promise.all([requireUser(), params]);
  const request = await findConsentRequest({ headers: await headers(), cookies: await cookies() }, uid);
  if (!request)
    return (
      <Panel
        title="This request has expired"
        description="It was already answered, or it began in another browser. Start again from the app."
      />
    );
  return (
    <Consent
      request={request}
      account={user.label}
      choices={await keyChoices(user, request)}
      allow={allowAction.bind(null, uid)}
      deny={denyAction.bind(null, uid)}
    />
  );
}
