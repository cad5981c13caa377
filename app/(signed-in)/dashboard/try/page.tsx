import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { TryIt } from "@/components/try-it/try-it";
import { buttonStyle } from "@/components/ui/button-style";
import { Empty, PageHeader } from "@/components/ui/layout";
import { requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { pageOrigin } from "@/lib/http/page";
import { exampleCall } from "@/lib/try-it/example";
import { keysToTry } from "@/lib/try-it/keys";
import { tokenAction, tryAction } from "./actions";

export const metadata: Metadata = { title: "Try it" };

export default async function TryPage(): Promise<ReactNode> {
  const user = await requireUser();
  const [keys, origin, { API_URL }] = [await keysToTry(user), await pageOrigin(), settings()];
  const [first, ...others] = keys.map(({ key, team }) => ({
    id: key.id,
    label: `${team ? `${team}: ` : ""}${key.name} (${key.hint})`,
    examplePath: exampleCall(origin, key.space)?.path ?? "/",
  }));
  return (
    <>
      <PageHeader title="Try it" description="Send a request as one of your keys, without pasting its secret." />
      {first ? (
        <TryIt
          base={API_URL ?? origin}
          keys={[first, ...others]}
          via={API_URL ? { server: tryAction } : { token: tokenAction }}
        />
      ) : (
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
