import { appSlug } from "@/lib/base/settings";
import type { Snippet } from "../ui/snippets";

function json(value: object): string {
  return JSON.stringify(value, null, 2);
}

/** Configuration for common MCP clients. With no key, each signs in through the browser. */
export function clientSnippets(url: string, withKey: boolean): Snippet[] {
  const name = appSlug();
  const headers = withKey ? { Authorization: "Bearer YOUR_KEY" } : undefined;
  return [
    {
      name: "Claude Code",
      code: `claude mcp add --transport http ${name} ${url}${withKey ? ' --header "Authorization: Bearer YOUR_KEY"' : ""}`,
    },
    { name: "Cursor", note: "In ~/.cursor/mcp.json:", code: json({ mcpServers: { [name]: { url, headers } } }) },
    {
      name: "VS Code",
      note: "In .vscode/mcp.json:",
      code: json({ servers: { [name]: { type: "http", url, headers } } }),
    },
    {
      name: "Other",
      note: withKey
        ? "Send the key as a Bearer token to this Streamable HTTP endpoint:"
        : "Add a remote server or a custom connector with this URL:",
      code: url,
    },
  ];
}
