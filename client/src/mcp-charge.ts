// In MCP's revision 2026-07-28 a tool may answer that it needs input, and the client then sends the whole call again. Nothing
// in that second request proves that there was a first. So every request is charged, and one that ends by asking for
// input is refunded, unless its tool has settled: only the server's own answer can make a request free.
import { dataOf, END_OF_EVENT } from "./mcp-events.js";
import { MAX_BODY_BYTES, type Message } from "./mcp-messages.js";
import { waitInBackground } from "./settlement-retries.js";
import type { Admitted } from "./settler.js";

/** The longest that an answer waits for its settlement. */
const MAX_HOLD_MS = 2000;

type Reply = { id?: unknown; error?: unknown; result?: { resultType?: unknown; isError?: unknown } };

/** The estimate for one tool call, which its answer settles. */
export type CallCharge = {
  /** Takes each part of the answer. If it returns a promise, the part must not be sent before that resolves. */
  read(part: Uint8Array | string): Promise<unknown> | undefined;
  /** For when the response has ended, or the handler has thrown. */
  close(): void;
};

type Estimate = {
  /** The call's JSON-RPC id, which its reply repeats. */
  id: unknown;
  cost: number;
  /** Whether the tool is meant to report its true cost, with `key.settle`. */
  toolSettles: boolean;
  hasHungUp(): boolean;
};

/** Only a request of revision 2026-07-28 or later can be asked for input, and only those name their revision here. */
export function mayAskForInput({ params }: Message): boolean {
  return "io.modelcontextprotocol/protocolVersion" in Object(params?._meta);
}

function parseMessages(json: string): Reply[] {
  try {
    return [JSON.parse(json) ?? []].flat();
  } catch {
    return [];
  }
}

/** Returns a function that takes the parts of a JSON body or an event stream, and gives the messages that each completes. */
function messageReader(): (part: Uint8Array | string) => Reply[] {
  const decoder = new TextDecoder();
  let unread = "";
  return (part) => {
    if (unread.length > MAX_BODY_BYTES) return [];
    unread += typeof part === "string" ? part : decoder.decode(part, { stream: true });
    const isJsonBody = /^\s*[[{]/.test(unread);
    if (isJsonBody) {
      const mayBeComplete = /[\]}]$/.test(unread.trimEnd());
      return mayBeComplete ? parseMessages(unread) : [];
    }
    const events = unread.split(END_OF_EVENT);
    unread = events.pop() ?? "";
    return events.flatMap((event) => parseMessages(dataOf(event)));
  };
}

export function chargeCall(
  { settleUnlessReported }: Admitted,
  { id, cost, toolSettles, hasHungUp }: Estimate,
): CallCharge {
  const messagesIn = messageReader();
  let isAnswered = false;

  /** The cost to settle at, or undefined to leave the estimate for the tool to settle. */
  function costOf({ error, result }: Reply): number | undefined {
    if (result?.resultType === "input_required") return 0;
    if (!toolSettles) return cost;
    const hasFailed = error !== undefined || result?.isError === true;
    return hasFailed && !hasHungUp() ? 0 : undefined;
  }

  return {
    read(part) {
      if (isAnswered) return undefined;
      const reply = messagesIn(part).find((message) => message?.id === id && (message.result || message.error));
      if (!reply) return undefined;
      isAnswered = true;
      const finalCost = costOf(reply);
      if (finalCost === undefined) return undefined;
      // The client may send its input at once, and must find the refund made.
      return Promise.race([settleUnlessReported(finalCost), waitInBackground(MAX_HOLD_MS)]);
    },
    close() {
      // Keyward sends no notice of a low quota or balance for an estimate, so even one that was right is settled.
      if (!toolSettles) void settleUnlessReported(cost);
    },
  };
}
