// The parts of a list that is searched and paged by the page's query.
import type { ComponentProps, ReactNode } from "react";
import type { ListWindow } from "@/lib/db/paging";
import { pageNumber } from "@/lib/http/page";
import { Filters } from "./filters";
import { Pager, withQuery } from "./layout";

type Query = Record<string, string | undefined>;

export function searchIn(query: Query): string | undefined {
  return query.search
    ?.replace(/\p{Cc}/gu, "")
    .slice(0, 100)
    .toWellFormed();
}

/**
 * The rows to read for the page that `query` asks for. It is one more than are shown, to learn whether a page follows.
 */
export function windowIn(query: Query, pageSize: number): ListWindow {
  return { search: searchIn(query), offset: (pageNumber(query.page) - 1) * pageSize, limit: pageSize + 1 };
}

export function PageLinks({ path, query, hasMore }: { path: string; query: Query; hasMore: boolean }): ReactNode {
  const page = pageNumber(query.page);
  const linkTo = (number: number): string => withQuery(path, { ...query, page: number });
  return <Pager links={{ Previous: page > 1 && linkTo(page - 1), Next: hasMore && linkTo(page + 1) }} />;
}

export type SecretLookUp = NonNullable<ComponentProps<typeof Filters>["lookUp"]>;

export function SearchBox({ label, query, lookUp }: { label: string; query: Query; lookUp: SecretLookUp }): ReactNode {
  return (
    <Filters lookUp={lookUp}>
      <input
        type="search"
        name="search"
        aria-label={label}
        placeholder={label}
        defaultValue={searchIn(query)}
        className="control w-48 sm:w-64"
      />
    </Filters>
  );
}
