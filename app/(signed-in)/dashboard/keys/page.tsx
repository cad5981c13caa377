import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ownContext } from "@/app/(signed-in)/account-contexts";
import { KeysPage } from "@/components/keys/keys-page";
import { InvitationNotice } from "@/components/teams/invitation-notice";
import { type PageProps, readSearch } from "@/lib/http/page";
import type { KeySearch } from "@/lib/keys/list";
import type { StoredKey } from "@/lib/policy/view";
import { dismissLeakNotice, listApiKeys } from "./actions";

export const metadata: Metadata = { title: "API keys" };

/** Through the released action, which Next would leave out of the build if no page used it. */
async function load(search: KeySearch): Promise<StoredKey[]> {
  const result = await listApiKeys(search);
  if (!result.success) throw new Error(result.error);
  return result.data.map((record) => record.key);
}

export default async function OwnKeysPage({ searchParams }: PageProps): Promise<ReactNode> {
  const context = await ownContext();
  return (
    <>
      <InvitationNotice userId={context.accountId} />
      <KeysPage context={context} query={await readSearch(searchParams)} load={load} dismissLeaks={dismissLeakNotice} />
    </>
  );
}
