import { once } from "node:events";
import { connect } from "node:net";

export type Load = {
  port: number;
  /** Whole HTTP requests, sent in turn. */
  requests: Buffer[];
  /** What every answer, a 200, must contain. */
  expected: string;
  /** Makes a second request from the first one's answer. The two then count as one. */
  follow?(answer: string): { request: Buffer; expected: string };
  /** Lets a 429 pass, for a load that is meant to be too much. */
  mayBeRefused?: boolean;
  connections?: number;
  /** Ends at whichever comes first. */
  seconds: number;
  count?: number;
  signal?: AbortSignal;
};

/** `generatorShare` is the part of one core that this process used: well under 1, it was not the limit. */
export type Result = { perSecond: number; medianMs: number; p99Ms: number; slowestMs: number; generatorShare: number };

export function httpRequest(route: string, headers: Record<string, string>, body: string = ""): Buffer {
  const fields = Object.entries({
    Host: "localhost",
    ...headers,
    ...(body && { "Content-Length": Buffer.byteLength(body) }),
  });
  return Buffer.from(
    `${route} HTTP/1.1\r\n${fields.map(([name, value]) => `${name}: ${value}\r\n`).join("")}\r\n${body}`,
  );
}

function isComplete(answer: string): boolean {
  const bodyStart = answer.indexOf("\r\n\r\n") + 4;
  if (bodyStart < 4) return false;
  const length = /content-length: (\d+)/i.exec(answer)?.[1];
  return length ? answer.length >= bodyStart + Number(length) : answer.endsWith("0\r\n\r\n");
}

/**
 * Keeps one request open on each connection, over bare sockets: autocannon costs more than an empty
 * handler does, and wrk does not come from npm. Every answer is checked.
 */
export async function runLoad({
  port,
  requests,
  expected,
  follow,
  mayBeRefused = false,
  connections = 32,
  seconds,
  count = Infinity,
  signal,
}: Load): Promise<Result> {
  const latencies: number[] = [];
  const started = performance.now();
  const cpuBefore = process.cpuUsage();
  let sent = 0;
  async function drive(): Promise<void> {
    let answer = "";
    let sentAt = 0;
    let second: ReturnType<NonNullable<Load["follow"]>> | undefined;
    function sendNext(): void {
      sentAt = performance.now();
      if (!signal?.aborted && sent < count && sentAt < started + seconds * 1000)
        socket.write(requests[sent++ % requests.length] as Buffer);
      else socket.destroy();
    }
    const buffer = Buffer.alloc(256 * 1024);
    function callback(size: number): boolean {
      answer += buffer.toString("latin1", 0, size);
      if (!isComplete(answer)) return true;
      const isRight = answer.startsWith("HTTP/1.1 200") && answer.includes(second?.expected ?? expected);
      if (!isRight && !(mayBeRefused && answer.startsWith("HTTP/1.1 429")))
        socket.destroy(new Error(`wrong answer: ${answer.slice(0, 1000)}`));
      else if (follow && !second) {
        second = follow(answer);
        answer = "";
        socket.write(second.request);
      } else {
        latencies.push(performance.now() - sentAt);
        second = undefined;
        answer = "";
        sendNext();
      }
      return true;
    }
    const socket = connect({ port, host: "127.0.0.1", noDelay: true, onread: { buffer, callback } }, sendNext);
    socket.on("end", () => socket.destroy(new Error("the server closed a connection")));
    await once(socket, "close", { signal: AbortSignal.timeout((seconds + 30) * 1000) });
  }
  await Promise.all(Array.from({ length: connections }, drive));
  const elapsedMs = performance.now() - started;
  const cpu = process.cpuUsage(cpuBefore);
  const sorted = Float64Array.from(latencies).sort();
  const quantile = (share: number): number => sorted[Math.floor(sorted.length * share)] ?? Number.NaN;
  return {
    perSecond: (latencies.length / elapsedMs) * 1000,
    medianMs: quantile(0.5),
    p99Ms: quantile(0.99),
    slowestMs: sorted.at(-1) ?? Number.NaN,
    generatorShare: (cpu.user + cpu.system) / 1000 / elapsedMs,
  };
}
