import { typedInSdkAs } from "@/lib/base/sdk-hints";
import { csvResponse } from "@/lib/http/csv";
import { defineAccountOperation, defineOperation } from "@/lib/operations/define";
import { pageOf } from "@/lib/operations/operation";
import { accountUsage, keyUsage, usageQuerySchema, usageSchema } from "./read";
import { accountTotalSchema, listTotals, totalsCsv, totalsQuerySchema } from "./totals";

// The hints are added here, to keep them out of the MCP tool's input: a model's API may refuse an unknown keyword.
const routeQuerySchema = usageQuerySchema
  .safeExtend({
    from: typedInSdkAs("string | Date", usageQuerySchema.shape.from),
    to: typedInSdkAs("string | Date", usageQuerySchema.shape.to),
  })
  .meta({ id: "UsageQuery" });

export const ofKey = defineAccountOperation({
  route: "GET /keys/{keyId}/usage",
  summary: "Count a key's requests by outcome",
  access: [{ who: "owner", orScope: "keys:read" }, { who: "member" }, { who: "admin" }],
  query: routeQuerySchema,
  answers: { 200: usageSchema },
  run: ({ actor, params, query }) => keyUsage(actor, params.keyId, query),
});

export const ofAccount = defineAccountOperation({
  route: "GET /usage",
  summary: "Count the requests of all keys together",
  access: [{ who: "member" }, { who: "admin" }],
  query: routeQuerySchema,
  answers: { 200: usageSchema },
  run: ({ actor, query }) => accountUsage(actor, query),
});

export const totals = defineOperation({
  route: "GET /api/admin/usage",
  summary: "Export every account's requests and units, largest first",
  access: { who: "admin" },
  query: totalsQuerySchema,
  answers: { 200: pageOf("accounts", accountTotalSchema) },
  async run({ query: { format, ...wanted } }) {
    if (format === "csv") {
      const filename = wanted.from ? `usage-${wanted.from}.csv` : "usage.csv";
      return csvResponse(await totalsCsv(wanted), filename);
    }
    const { items, nextCursor } = await listTotals(wanted);
    return { accounts: items, nextCursor };
  },
});
