import { inDays } from "../support/api";
import { expect, test } from "../support/fixtures";
import { expectCalm } from "../support/fuzz";
import { mcp } from "../support/oauth";
import { fuzz, newKey, site, startSiteForEachTest } from "./fuzzed-site";

startSiteForEachTest();

test("no MCP tool answers generated input with an internal error, or repeats a secret", async () => {
  const { on, admin, secret } = site;
  const resultOf = ({ text }) => JSON.parse(/^data: (.*)$/m.exec(text)[1]).result;
  const { tools } = resultOf(await mcp(admin.key, "tools/list", {}, { on }));
  const range = { from: inDays(-1), to: inDays(0), interval: "hour", status: "active", limit: 5 };
  for (const { name, inputSchema } of tools) {
    const makeGood = async () => {
      const id = await newKey();
      const known = { ...range, id, cursor: id };
      return {
        name,
        arguments: Object.fromEntries(Object.keys(inputSchema.properties).map((field) => [field, known[field]])),
      };
    };
    const send = async (params) => {
      const answer = await mcp(admin.key, "tools/call", params, { on });
      expectCalm(answer, JSON.stringify(params), secret);
      expect(answer.text.includes(secret), `${name} echoed a key`).toBe(false);
      return answer;
    };
    await fuzz(makeGood, send, (answer) => expect(resultOf(answer)?.structuredContent, answer.text).toBeDefined());
  }
});
