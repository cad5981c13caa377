import { realpathSync } from "node:fs";
import { userInfo } from "node:os";
import { basename, join } from "node:path";
import { findPrograms, outputOf, scratch, start, waitFor } from "./programs";

/** Each one's programs, and the command that makes its data folder. */
export const SQL_SERVERS = {
  MariaDB: {
    server: "mariadbd",
    client: "mariadb",
    setUp: ["mariadb-install-db", "--auth-root-authentication-method=normal"],
    flags: ["--innodb-log-file-size=4M"],
  },
  MySQL: {
    server: "mysqld",
    client: "mysql",
    setUp: ["mysqld", "--initialize-insecure"],
    flags: ["--innodb-redo-log-capacity=8M", "--mysqlx=off", "--secure-file-priv="],
  },
};

/** MariaDB installs links under MySQL's names, which do not count. */
function findOwn(name) {
  return findPrograms(name).find((path) => basename(realpathSync(path)) === name);
}

export const isInstalled = ({ server, client, setUp }) => [server, client, setUp[0]].every(findOwn);

/** A server of its own, on a socket in a scratch folder. `query` runs the real client and returns what it prints. */
export async function startSqlServer({ server, client: clientName, setUp, flags }, database) {
  const folder = scratch();
  const socket = `--socket=${join(folder, "socket")}`;
  const common = ["--no-defaults", `--datadir=${join(folder, "data")}`, ...flags];
  await outputOf(start(findOwn(setUp[0]), [...common, setUp[1]]));
  const run = start(findOwn(server), [...common, socket, "--skip-networking", `--user=${userInfo().username}`]);
  await waitFor(run, () => run.stderr.includes("ready for connections"));
  const client = (input, ...args) =>
    outputOf(start(findOwn(clientName), ["--no-defaults", socket, "--user=root", ...args], { input }));
  await client(`create database ${database} character set utf8mb4`);
  const query = (input, ...args) => client(input, "--default-character-set=utf8mb4", ...args, database);
  return Object.assign(run, { client, query });
}
