import { withAdmin } from "@/lib/auth/management";
import { csvResponse } from "@/lib/http/csv";
import { readQuery } from "@/lib/http/input";
import { listTotals, totalsCsv, totalsQuerySchema } from "@/lib/usage/totals";

export const GET = withAdmin(async (request) => {
  const { format, ...wanted } = readQuery(request, totalsQuerySchema);
  if (format === "csv") {
    const file = await totalsCsv(wanted);
    // Next would neither read it nor cancel it, and it holds a connection.
    const isUnwanted = request.method === "HEAD" || request.signal.aborted;
    if (isUnwanted) await file.cancel();
    return csvResponse(isUnwanted ? null : file, `${["usage", wanted.from].filter(Boolean).join("-")}.csv`);
  }
  const { items, nextCursor } = await listTotals(wanted);
  return Response.json({ accounts: items, nextCursor });
});
