import type { Snippet } from "../ui/snippets";

export type Draft = { method: string; url: string; body?: string };

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function curlOf({ method, url, body }: Draft): string {
  const curl = [
    `curl${method === "GET" ? "" : ` -X ${method}`} ${shellQuote(url)}`,
    '-H "Authorization: Bearer $API_KEY"',
    ...(body ? ['-H "Content-Type: application/json"', `--data-raw ${shellQuote(body)}`] : []),
  ];
  return curl.join(" \\\n  ");
}

/** The same request in three languages. Each reads the key from `API_KEY`, since the dashboard does not have it. */
export function requestSnippets({ method, url, body }: Draft): Snippet[] {
  const quotedUrl = JSON.stringify(url);
  const quotedBody = JSON.stringify(body);
  const type = body ? ', "Content-Type": "application/json"' : "";
  const javascript = [
    `const response = await fetch(${quotedUrl}, {`,
    `  method: "${method}",`,
    `  headers: { Authorization: "Bearer " + process.env.API_KEY${type} },`,
    ...(body ? [`  body: ${quotedBody},`] : []),
    "});",
    "console.log(response.status, await response.text());",
  ];
  const python = [
    "import os, urllib.request",
    "",
    "request = urllib.request.Request(",
    `    ${quotedUrl},`,
    `    method="${method}",`,
    `    headers={"Authorization": "Bearer " + os.environ["API_KEY"]${type}},`,
    ...(body ? [`    data=${quotedBody}.encode(),`] : []),
    ")",
    "with urllib.request.urlopen(request) as response:",
    "    print(response.status, response.read().decode())",
  ];
  return [
    { name: "curl", code: curlOf({ method, url, body }) },
    { name: "JavaScript", code: javascript.join("\n") },
    { name: "Python", code: python.join("\n") },
  ];
}
