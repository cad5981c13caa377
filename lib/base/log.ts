import { type DestinationStream, type Logger, pino } from "pino";
import { perThread } from "./per-thread";
import { redact } from "./redact";
import { settings } from "./settings";

/** The innermost cause. Drizzle's wrapper quotes a query's parameters, so it must never be shown. */
export function rootCause(error: unknown): Error & { code?: string } {
  if (!(error instanceof Error)) return new Error(String(error));
  return error.cause instanceof Error ? rootCause(error.cause) : error;
}

function describeError(error: unknown): object {
  const cause = rootCause(error);
  return { code: cause.code, stack: redact(cause.stack ?? cause.message) };
}

/** How much of the log may wait in memory for a slow reader, on each thread. */
const MAX_UNREAD_BYTES = 4 * 2 ** 20;

/**
 * Writes to standard output, and drops lines while its reader has stalled. Pino's own destination would keep them all,
 * and then not let the process exit.
 */
function boundedOutput(): DestinationStream {
  let dropped = 0;
  // A reader that has gone, or a full disk, must not stop the server.
  process.stdout.on("error", () => {});
  process.stdout.on("drain", () => {
    if (dropped > 0) log().error({ dropped }, "lines were dropped, since the log was not being read");
    dropped = 0;
  });
  return {
    write(line) {
      if (process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(line);
      else dropped++;
    },
  };
}

/** JSON lines on standard output. Pass a failure as `error`, which is redacted. */
export const log: () => Logger = perThread("log", () =>
  pino(
    {
      level: settings().LOG_LEVEL,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { error: describeError },
    },
    boundedOutput(),
  ),
);
