import type { ReactNode } from "react";
import { SearchBox, type SecretLookUp, searchIn } from "../ui/searched-list";

type Props = { query: Record<string, string | undefined>; isCut: boolean; lookUp: SecretLookUp };

/** Goes with a list of keys to pick from. It shows only where that list is cut short, or is being searched. */
export function KeyFinder({ query, isCut, lookUp }: Props): ReactNode {
  if (!isCut && !searchIn(query)) return null;
  return (
    <div className="flex flex-col gap-1.5">
      <SearchBox label="Search keys" query={query} lookUp={lookUp} />
      {isCut && <p className="text-xs text-muted">Only your oldest keys are listed. Search to find another.</p>}
    </div>
  );
}
