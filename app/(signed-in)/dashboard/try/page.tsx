import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { keyIdAction } from "@/app/(signed-in)/look-up";
import { KeyFinder } from "@/components/keys/key-finder";
import { TryIt } from "@/components/try-it/try-it";
import { buttonStyle } from "@/components/ui/button-style";
import { Empty, PageHeader } from "@/components/ui/layout";
import { searchIn } from "@/components/ui/searched-list";
import { requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { type PageProps, pageOrigin, readSearch } from "@/lib/http/page";
import { exampleCall } from "@/lib/try-it/example";
import { keysToTry } from "@/lib/try-it/keys";
import { tokenAction, tryAction } from "./actions";

export const metadata: Metadata = { title: "Try it" };

export default async function TryPage({ searchParams }: PageProps): Promise<ReactNode> {
  const user = await requireUser();
  const query = await readSearch(searchParams);
  const search = searchIn(query);
  const { choices, isCut } = await keysToTry(user, search);
  const origin = await pageOrigin();
  const { API_URL } = settings();
  const [first, ...others] = choices.map(({ key, team }) => ({
    id: key.id,
    label: `${team ? `${team}: ` : ""}${key.name} (${key.hint})`,
    examplePath: exampleCall(origin, key.space)?.path ?? "/",
  }));
  return (
    <>
      <PageHeader title="Try it" description="Send a request as one of your keys, without pasting its secret." />
      <KeyFinder query={query} isCut={isCut} lookUp={keyIdAction} />
      {first && (
        <TryIt
          base={API_URL ?? origin}
          keys={[first, ...others]}
          via={API_URL ? { server: tryAction } : { token: tokenAction }}
        />
      )}
      {!first && search && <Empty title="No keys match" description="Try another search." />}
      {!first && !search && (
        <Empty
          title="No active key"
          description="Create a key first, then come back to try it."
          actions={
            <Link className={buttonStyle("primary")} href="/dashboard/keys">
              Go to your keys
            </Link>
          }
        />
      )}
    </>
  );
}
