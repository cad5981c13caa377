// Next gives a page no way to add a header to a server action or a navigation. It sends both with the global `fetch`,
// so that is wrapped, once. Every action then carries these headers, whoever wrote it.

const added = new Map<string, string>();
let isWrapped = false;

function wrapFetch(): void {
  const send = window.fetch;
  window.fetch = (input, init) => {
    const headers = new Headers(init?.headers);
    if (!headers.has("next-action") && !headers.has("rsc")) return send(input, init);
    for (const [name, value] of added) headers.set(name, value);
    return send(input, { ...init, headers });
  };
}

/** Adds a header to Next's requests, until the function that it returns is called. */
export function addActionHeader(name: string, value: string): () => void {
  if (!isWrapped) wrapFetch();
  isWrapped = true;
  added.set(name, value);
  return () => {
    if (added.get(name) === value) added.delete(name);
  };
}
