import type { ReactNode } from "react";
import { type MemberView, searchMembers } from "@/lib/teams/members";
import { Empty } from "../ui/layout";
import { PageLinks, SearchBox, type SecretLookUp, windowIn } from "../ui/searched-list";

const PAGE_SIZE = 25;

type Props = {
  teamId: string;
  path: string;
  query: Record<string, string | undefined>;
  lookUp: SecretLookUp;
  /** Must have a `key`. */
  row(member: MemberView): ReactNode;
};

/** A team's members in the order in which they joined. Search and paging appear once they do not fit on a page. */
export async function MemberList({ teamId, path, query, lookUp, row }: Props): Promise<ReactNode> {
  const wanted = windowIn(query, PAGE_SIZE);
  const members = await searchMembers(teamId, wanted);
  const hasMore = members.length > PAGE_SIZE;
  const isWhole = !hasMore && wanted.offset === 0 && !wanted.search;
  return (
    <div className="flex flex-col gap-3">
      {!isWhole && <SearchBox label="Search members" query={query} lookUp={lookUp} />}
      {members.length > 0 ? (
        <ul className="card divide-y">{members.slice(0, PAGE_SIZE).map(row)}</ul>
      ) : (
        <Empty title="No members match" description="Try another email or name." />
      )}
      <PageLinks path={path} query={query} hasMore={hasMore} />
    </div>
  );
}
