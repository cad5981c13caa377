import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { keySetup } from "@/components/keys/key-setup";
import { TryIt } from "@/components/try-it/try-it";
import { buttonStyle } from "@/components/ui/button-style";
import { Empty, PageHeader } from "@/components/ui/layout";
import { requireUser } from "@/lib/auth/next";
import { pageOrigin } from "@/lib/http/page";
import { listAllKeys } from "@/lib/keys/list";

export const metadata: Metadata = { title: "Try it" };

export default async function TryPage(): Promise<ReactNode> {
  const user = await requireUser();
  const [keys, { exampleUrls }] = await Promise.all([listAllKeys(user.id, "active"), keySetup("", user)]);
  const [first, ...others] = keys.reverse().map((key) => ({
    id: key.id,
    label: `${key.name} (${key.hint})`,
    examplePath: exampleUrls[key.space] ?? "/",
  }));
  return (
    <>
      <PageHeader title="Try it" description="Send a request as one of your keys, without pasting its secret." />
      {first ? (
        <TryIt origin={await pageOrigin()} keys={[first, ...others]} />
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
