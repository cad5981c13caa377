import { rootCause } from "@/lib/base/log";
import { type Connection, connect, databaseTarget } from "@/lib/db/connection";
import { ON_STANDBY } from "@/lib/db/outage";

const UNTRUSTED_CERTIFICATE =
  /^(SELF_SIGNED_CERT_IN_CHAIN|DEPTH_ZERO_SELF_SIGNED_CERT|UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT.*))$/;

function adviceFor({ code = "", message }: ReturnType<typeof rootCause>): string | undefined {
  if (UNTRUSTED_CERTIFICATE.test(code))
    return "Supabase has a CA of its own: download it from the project's database settings, and name it in sslrootcert or DATABASE_CA_CERT";
  if (/^db\.\w+\.supabase\.co$/.test(databaseTarget().hostname) && /^(ENOTFOUND|ENETUNREACH|EHOSTUNREACH)$/.test(code))
    return "Supabase's direct connection is IPv6 only: use the session pooler's URL";
  if (/tenant or user not found/i.test(message))
    return "Through Supabase's pooler the user is postgres.<project ref>, on the host that the dashboard shows";
  return undefined;
}

/** Says why a connection could not be opened and, for the usual causes, what to do about it. */
function explainConnectFailure(error: unknown): string {
  const cause = rootCause(error);
  return [`Cannot connect to DATABASE_URL: ${cause.message || cause.code}`, adviceFor(cause)]
    .filter(Boolean)
    .join(". ");
}

/** An open connection for a command, or an error that says what to do. */
export async function connectNow(): Promise<Connection> {
  const client = connect();
  const [server] = await client.unsafe("select pg_is_in_recovery() as standby").catch((error) => {
    client.sever();
    throw new Error(explainConnectFailure(error));
  });
  if (!server?.standby) return client;
  client.sever();
  throw new Error(ON_STANDBY);
}
