import type { Metadata } from "next";
import type { ReactNode } from "react";
import { FindKeyButton, NewAccountButton } from "@/components/accounts/account-dialogs";
import { AccountTable } from "@/components/accounts/account-table";
import { scopeOptions } from "@/components/keys/key-setup";
import { Filters } from "@/components/ui/filters";
import { Empty, PageHeader, Pager, withQuery } from "@/components/ui/layout";
import { accountQuerySchema, searchAccounts } from "@/lib/accounts/search";
import { requireAdminUser } from "@/lib/auth/next";
import { planChoices } from "@/lib/billing/plans";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { createAccountAction, findKeyAction, keyOwnerAction } from "./actions";

export const metadata: Metadata = { title: "Accounts" };

export default async function AccountsPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  await requireAdminUser();
  const query = await readSearch(searchParams);
  const given = { ...query, sort: query.sort ?? "newest" };
  const { q, plan, sort = "newest", cursor } = accountQuerySchema.safeParse(given).data ?? {};
  const [page, scopes, plans] = await Promise.all([
    searchAccounts({ q, plan, sort, cursor, limit: 25 }),
    scopeOptions(),
    planChoices(),
  ]);
  const link = (more: { sort?: string; cursor?: string }): string =>
    withQuery("/admin/accounts", { q, plan, sort, ...more });
  return (
    <>
      <PageHeader
        title="Accounts"
        description="Everyone who has keys here: people who sign in, and your own customers' service accounts."
        actions={
          <>
            <FindKeyButton find={findKeyAction} />
            <NewAccountButton scopes={scopes} create={createAccountAction} />
          </>
        }
      />
      <div className="flex flex-col gap-3">
        <Filters lookUp={keyOwnerAction}>
          <input
            type="search"
            name="q"
            aria-label="Search accounts"
            placeholder="Email, name or id"
            maxLength={254}
            defaultValue={q}
            className="control sm:w-80"
          />
          {plans.length > 0 && (
            <select name="plan" aria-label="Plan" defaultValue={plan} className="control w-44 truncate">
              <option value="">Any plan</option>
              {plans.map(({ id, name }) => (
                <option key={id} value={id}>
                  {name}
                </option>
              ))}
            </select>
          )}
          <input type="hidden" name="sort" value={sort} />
        </Filters>
        {page.items.length > 0 ? (
          <AccountTable accounts={page.items} sort={sort} sortedBy={(by) => link({ sort: by })} />
        ) : (
          <Empty title="No accounts match" description="Search by part of an email, a name, an id or an external id." />
        )}
        <Pager
          links={{
            First: cursor && link({}),
            Next: page.nextCursor && link({ cursor: page.nextCursor }),
          }}
        />
      </div>
    </>
  );
}
