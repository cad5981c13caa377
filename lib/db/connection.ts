import { createConnection, type NetConnectOpts, type Socket } from "node:net";
import postgres, { type Sql, type TransactionSql } from "postgres";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { type DatabaseTarget, readDatabaseUrl } from "./url";

export type DriverOptions = { prepare?: boolean; fetch_types?: boolean };

/** What Postgres or a pooler gives a new connection, and a request to cancel its statement must show. */
export type BackendKey = { pid: number; secret: number };

export type Connection = Sql & {
  /** Resolves when the connection has ended, for whatever reason. */
  gone: Promise<void>;
  /** Asks Postgres to stop the statement that is running. It may arrive late, so close the connection afterwards. */
  cancel(key: BackendKey): void;
  /** Ends it at once, whether or not the other side is listening. */
  sever(): void;
};

type Work = (tx: TransactionSql) => unknown;
type Hosts = { host: string[]; port: number[]; path?: string };

export const databaseTarget: () => DatabaseTarget = perThread("database-target", () =>
  readDatabaseUrl(settings().DATABASE_URL, settings().DATABASE_CA_CERT),
);

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 1000;

/** https://www.postgresql.org/docs/current/protocol-flow.html#PROTOCOL-FLOW-CANCELING-REQUESTS */
function sendCancel(address: NetConnectOpts, { pid, secret }: BackendKey): void {
  const message = Buffer.alloc(16);
  message.writeUInt32BE(message.length, 0);
  message.writeUInt32BE(CANCEL_REQUEST, 4);
  // The driver may have read these two as signed numbers.
  message.writeUInt32BE(pid >>> 0, 8);
  message.writeUInt32BE(secret >>> 0, 12);
  createConnection({ ...address, signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) })
    .on("error", () => {})
    .resume()
    .write(message);
}

/**
 * When a transaction's work fails, the driver sends a ROLLBACK. If the connection was lost, this holds that back until
 * the driver has finished ending the connection.
 */
function holdRollback(sql: Sql, ending: () => Promise<void> | undefined): void {
  const { begin } = sql;
  sql.begin = ((...args: [Work] | [string, Work]): Promise<unknown> => {
    const [mode, work] = args.length === 1 ? ["", ...args] : args;
    return begin(mode, async (tx) => {
      try {
        return await work(tx);
      } finally {
        await ending();
      }
    });
  }) as Sql["begin"];
}

/**
 * One connection, which is opened at first need and never reopened. Left to itself, the driver would reconnect without a
 * pause, and send the rest of a lost transaction on the new socket, outside the transaction and its role.
 *
 * Nothing is prepared by default. The driver would prepare even its COMMIT, and when a pooler loses that, the
 * driver's retry ends the aborted transaction without an error: a change would be acknowledged and lost.
 */
export function connect({ url, ssl }: DatabaseTarget = databaseTarget(), options: DriverOptions = {}): Connection {
  const gone = Promise.withResolvers<void>();
  let hostsTried = 0;
  let socket: Socket | undefined;
  let address: NetConnectOpts | undefined;
  let ended: Promise<void> | undefined;

  function sever(): void {
    ended ??= sql.end({ timeout: 0 });
    socket?.destroy();
    gone.resolve();
  }

  // Each host of the URL gets one try.
  function dial({ host, port, path }: Hosts): Socket {
    const index = hostsTried++;
    if (ended || index >= host.length) {
      sever();
      throw Object.assign(new Error("the server closed the connection"), { code: "CONNECTION_CLOSED" });
    }
    address = path ? { path } : { host: host[index], port: port[index] ?? 5432, noDelay: true };
    socket = createConnection(address);
    // The driver reads the name for TLS from here.
    return Object.assign(socket, { host: host[index], port: port[index] });
  }

  // These stand apart because the driver's types leave out its option `socket`.
  const singleUse = { socket: dial, onclose: sever, connect_timeout: 5, max_lifetime: null, idle_timeout: 0 };
  const sql = postgres(url, {
    ssl,
    max: 1,
    prepare: false,
    onnotice: () => {},
    ...singleUse,
    ...options,
  });
  holdRollback(sql, () => ended);
  const cancel = (key: BackendKey): void => address && sendCancel(address, key);
  return Object.assign(sql, { gone: gone.promise, cancel, sever });
}
