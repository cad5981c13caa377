import { rootCause } from "@/lib/base/log";

type DriverError = Error & { code?: string; severity?: string; syscall?: string };

// SQLSTATE classes for a lost connection, rollback, exhausted resources, lock timeout, cancellation or shutdown,
// I/O failure, a read-only server and a transaction that idled too long.
const TEMPORARY_FAILURE = /^(08|40|53|55P03|57|58|25006|25P03)/;
const CONNECTION_FAILED = /^(CONNECTION_|CONNECT_TIMEOUT|ERR_SSL_)/;

/** Whether the connection that `error` came from is of no more use. */
export function isLost(error: unknown): boolean {
  const { code = "", severity, syscall } = rootCause(error) as DriverError;
  // A pooler reports its own refusals with the severity FATAL, under any code.
  return CONNECTION_FAILED.test(code) || severity === "FATAL" || syscall === "read" || syscall === "write";
}

/** Whether Postgres itself refused a statement. */
export function isRefusal(error: unknown): boolean {
  return (rootCause(error) as DriverError).severity !== undefined;
}

export const ON_STANDBY =
  "DATABASE_URL is a standby (a read replica), where a revocation would arrive late. Use the primary";

/** Whether a write was refused as read-only. A connection opened while the database was read-only stays so. */
export function isReadOnly(error: unknown): boolean {
  return rootCause(error).code === "25006";
}

/** Whether trying again later may help. Anything else is a bug of ours, and must show as one. */
export function isOutage(error: unknown): boolean {
  return isLost(error) || TEMPORARY_FAILURE.test(rootCause(error).code ?? "");
}

/**
 * A pooler keeps its own connections to Postgres, so closing ours leaves a read-only one in use. This statement ends the
 * connection that it runs on, if the setting that made that one read-only has been lifted since.
 */
export const END_IF_STUCK = `
  select pg_terminate_backend(pg_backend_pid()) from pg_settings
  where name = 'default_transaction_read_only' and setting = 'on' and source in ('database', 'user', 'database user')
    and not exists (
      select from pg_db_role_setting, unnest(setconfig) item
      where item ~* '^default_transaction_read_only=(on|t|y|1)'
        and setdatabase in (0, (select oid from pg_database where datname = current_database()))
        and setrole in (0, (select oid from pg_roles where rolname = session_user)))`;
