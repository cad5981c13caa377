import type { Metadata } from "next";
import type { ReactNode } from "react";
import { TopCustomers } from "@/components/billing/customer-lists";
import { ExportLink } from "@/components/billing/export-link";
import { Filters } from "@/components/ui/filters";
import { formatMonth } from "@/components/ui/format";
import { PageHeader, Pager, withQuery } from "@/components/ui/layout";
import { requireAdminUser } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { firstOfMonth } from "@/lib/policy/periods";
import { listTotals, oldestTotal, totalsQuerySchema } from "@/lib/usage/totals";

export const metadata: Metadata = { title: "Usage by customer" };

/** The first day of each month whose totals are kept, newest first. */
function keptMonths(): string[] {
  const months = [];
  const oldest = oldestTotal();
  for (let month = firstOfMonth(Date.now()); month >= oldest; month = firstOfMonth(month, -1)) months.push(month);
  return months;
}

export default async function UsagePage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdminUser();
  const query = await readSearch(searchParams);
  const months = keptMonths();
  const month = months.find((first) => first === query.month) ?? firstOfMonth(Date.now());
  const cursor = totalsQuerySchema.safeParse({ cursor: query.cursor }).data?.cursor;
  const page = await listTotals({ from: month, to: firstOfMonth(month, 1), cursor, limit: 25 });
  const link = (start?: string): string => withQuery("/admin/usage", { month, cursor: start });
  return (
    <>
      <PageHeader
        title="Usage by customer"
        description="Each account's units in a UTC month, largest first, with the plan that it is on now."
        actions={<ExportLink from={month} />}
      />
      <div className="flex flex-col gap-3">
        <Filters>
          <select name="month" aria-label="Month" defaultValue={month} className="control w-48">
            {months.map((first) => (
              <option key={first} value={first}>
                {formatMonth(first)}
              </option>
            ))}
          </select>
        </Filters>
        <TopCustomers totals={page.items} />
        <Pager links={{ First: cursor && link(), Next: page.nextCursor && link(page.nextCursor) }} />
      </div>
    </>
  );
}
