import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Plan } from "@/components/accounts/plan";
import { StandingNotice } from "@/components/accounts/standing-notice";
import { KeyBrowser } from "@/components/keys/key-browser";
import { LeakNotice } from "@/components/keys/leak-notice";
import { PageHeader, Section } from "@/components/ui/layout";
import { getAccount } from "@/lib/accounts/view";
import { requireUser } from "@/lib/auth/next";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { listLeaks } from "@/lib/keys/leaks";
import type { KeySearch } from "@/lib/keys/list";
import type { StoredKey } from "@/lib/policy/view";
import { dismissLeakNotice, listApiKeys } from "./actions";

export const metadata: Metadata = { title: "API keys" };

async function load(search: KeySearch): Promise<StoredKey[]> {
  const result = await listApiKeys(search);
  if (!result.success) throw new Error(result.error);
  return result.data.map((record) => record.key);
}

export default async function KeysPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const user = await requireUser();
  const [account, leaks, query] = await Promise.all([
    getAccount(user.id),
    listLeaks(user.id),
    readSearch(searchParams),
  ]);
  const isMetered = account.plan !== null || account.quota !== null;
  const plan = (
    <Section
      title={
        account.plan ? (
          <>
            Your plan: <bdi>{account.plan.name}</bdi>
          </>
        ) : (
          "Your plan"
        )
      }
      description="These limits cover all of your keys together."
    >
      <Plan account={account} />
    </Section>
  );
  return (
    <>
      <PageHeader
        title="API keys"
        description="Keys let your programs call the API as you. A revoked key stops working on its very next request."
      />
      <LeakNotice
        leaks={leaks}
        dismiss={dismissLeakNotice.bind(
          null,
          leaks.map((key) => key.id),
        )}
      />
      <StandingNotice account={account} />
      {isMetered && plan}
      <KeyBrowser accountId={user.id} path="/dashboard/keys" detailPath="/dashboard/keys" query={query} load={load} />
      {!isMetered && plan}
    </>
  );
}
