import type { Metadata } from "next";
import type { ReactNode } from "react";
import { NewAccountButton } from "@/components/accounts/account-dialogs";
import { AccountTable } from "@/components/accounts/account-table";
import { keySetup } from "@/components/keys/key-setup";
import { Filters } from "@/components/ui/filters";
import { Empty, PageHeader, Pager, withQuery } from "@/components/ui/layout";
import { accountQuerySchema, searchAccounts } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { createAccountAction } from "./actions";

export const metadata: Metadata = { title: "Accounts" };

export default async function AccountsPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  await requireAdminUser();
  const { q, cursor } = accountQuerySchema.safeParse(await readSearch(searchParams)).data ?? {};
  const [page, { scopes }] = await Promise.all([searchAccounts({ q, cursor, limit: 25 }), keySetup("", null)]);
  return (
    <>
      <PageHeader
        title="Accounts"
        description="Everyone who has keys here: people who sign in, and your own customers' service accounts."
        actions={<NewAccountButton scopes={scopes} create={createAccountAction} />}
      />
      <div className="flex flex-col gap-3">
        <Filters>
          <input
            type="search"
            name="q"
            aria-label="Search accounts"
            placeholder="Email, name or id"
            maxLength={254}
            defaultValue={q}
            className="control sm:w-80"
          />
        </Filters>
        {page.items.length > 0 ? (
          <AccountTable accounts={page.items} />
        ) : (
          <Empty title="No accounts match" description="Search by part of an email, a name, an id or an external id." />
        )}
        <Pager
          links={{
            First: cursor && withQuery("/admin/accounts", { q }),
            Next: page.nextCursor && withQuery("/admin/accounts", { q, cursor: page.nextCursor }),
          }}
        />
      </div>
    </>
  );
}
