import type { ReactNode } from "react";
import { type KeySearch, searchKeys } from "@/lib/keys/list";
import { keyStatusSchema, type StoredKey } from "@/lib/policy/view";
import { Filters } from "../ui/filters";
import { Empty } from "../ui/layout";
import { PageLinks, windowIn } from "../ui/searched-list";
import type { AccountContext } from "./account-context";
import { STATUSES } from "./key-badges";
import { CreateKeyButton } from "./key-controls";
import { KeyTable } from "./key-table";

const PAGE_SIZE = 20;

type Props = {
  context: AccountContext;
  path: string;
  query: Record<string, string | undefined>;
  load?(search: KeySearch): Promise<StoredKey[]>;
};

/** An account's keys, with search, a status filter and paging. */
export async function KeyBrowser({
  context,
  path,
  query,
  load = (search) => searchKeys(context, search),
}: Props): Promise<ReactNode> {
  const status = keyStatusSchema.safeParse(query.status).data;
  const wanted = windowIn(query, PAGE_SIZE);
  const { search } = wanted;
  const keys = await load({ ...wanted, status, mixDisabled: true });
  if (keys.length === 0 && !status && !search && wanted.offset === 0) {
    return (
      <Empty
        title="No keys yet"
        description="A key lets a program call the API as this account. Create the first one to get started."
        actions={<CreateKeyButton />}
      />
    );
  }
  return (
    <div className="flex flex-col gap-3">
      <div className="flex flex-wrap justify-between gap-2">
        <Filters lookUp={context.findKeyId}>
          <input
            type="search"
            name="search"
            aria-label="Search keys"
            placeholder="Search keys"
            defaultValue={search}
            className="control w-48 sm:w-64"
          />
          <select name="status" aria-label="Status" defaultValue={status} className="control w-auto">
            <option value="">Any status</option>
            {Object.entries(STATUSES).map(([value, { label }]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        </Filters>
        <CreateKeyButton />
      </div>
      {keys.length > 0 ? (
        <KeyTable context={context} keys={keys.slice(0, PAGE_SIZE)} />
      ) : (
        <Empty title="No keys match" description="Try another search or status." />
      )}
      <PageLinks path={path} query={{ search, status, page: query.page }} hasMore={keys.length > PAGE_SIZE} />
    </div>
  );
}
