// Reading and filtering the event stream of an MCP server's answer.

/** Takes each part of an answer, and gives what is to be sent in its place. */
export type PartFilter = (part: Uint8Array | string) => Uint8Array;

export const END_OF_EVENT = /\r\n\r\n|\n\n|\r\r/;
const START_OF_STREAM = /^\s*(event|data|id|retry)?:/;

export function dataOf(event: string): string {
  const lines = event.split(/\r\n|\n|\r/).filter((line) => line.startsWith("data:"));
  return lines.map((line) => line.slice("data:".length)).join("\n");
}

function isResourceUpdate(event: string): boolean {
  try {
    return [JSON.parse(dataOf(event))].flat().some((message) => message?.method === "notifications/resources/updated");
  } catch {
    return false;
  }
}

/**
 * In MCP's 2025 revisions a subscription belongs to a session, and its updates go to whichever GET stream that session
 * has open. Ending the stream would not stop them, since the client opens another. So they are left out of the stream
 * while the key may not read resources. An answer that is no event stream passes unchanged.
 */
export function filterResourceUpdates(mayReadResources: () => boolean): PartFilter {
  const decoder = new TextDecoder();
  const encoder = new TextEncoder();
  let isStream: boolean | undefined;
  let unsent = "";
  return (part) => {
    const bytes = typeof part === "string" ? encoder.encode(part) : part;
    if (isStream === false) return bytes;
    unsent += decoder.decode(bytes, { stream: true });
    if (unsent.trim()) isStream ??= START_OF_STREAM.test(unsent);
    if (!isStream) return bytes;
    const events = unsent.split(END_OF_EVENT);
    unsent = events.pop() ?? "";
    const allowed = mayReadResources() ? events : events.filter((event) => !isResourceUpdate(event));
    return encoder.encode(allowed.map((event) => `${event}\n\n`).join(""));
  };
}
