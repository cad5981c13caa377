import { existsSync, rmSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, readdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import * as tar from "tar";
import { parseSettings } from "@/lib/base/settings";
import { connect } from "@/lib/db/connection";
import { attach } from "./attach";
import { loadSecrets, POSTGRES_FOLDER, SECRETS_FILE, SERVED_FILE } from "./embedded/files";
import { lockDataDir } from "./embedded/lock";
import { prepareDataDir } from "./embedded/stack";
import { exitOnSignal, progress } from "./terminal";

// https://www.postgresql.org/docs/17/continuous-archiving.html#BACKUP-LOWLEVEL-BASE-BACKUP
const SKIPPED_FILES = /^(postmaster\.(pid|opts)|pg_internal\.init.*|pgsql_tmp.*)$/;
const FOLDERS_LEFT_EMPTY =
  /^(pg_wal|pg_replslot|pg_dynshmem|pg_notify|pg_serial|pg_snapshots|pg_stat_tmp|pg_subtrans)$/;

const WAL_SEGMENT = /^[\dA-F]{24}$/;

/** Copies a running Postgres's folder. A file may vanish meanwhile, which replaying the WAL makes up for. */
async function copyLive(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true, mode: 0o700 });
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const source = join(from, entry.name);
    const target = join(to, entry.name);
    if (SKIPPED_FILES.test(entry.name)) continue;
    if (FOLDERS_LEFT_EMPTY.test(entry.name)) {
      await mkdir(target, { mode: 0o700 });
      continue;
    }
    const copy = entry.isDirectory() ? copyLive : copyFile;
    await copy(source, target).catch((error) => {
      if (error.code !== "ENOENT") throw error;
    });
  }
}

/** Copies a base backup and the WAL written during it. A temporary slot keeps Postgres from recycling that WAL. */
async function copyCluster(from: string, to: string): Promise<void> {
  const sql = connect();
  try {
    await sql`select pg_create_physical_replication_slot('keyward_backup_' || pg_backend_pid(), true, true)`;
    const [start] = await sql`select pg_walfile_name(pg_backup_start('keyward', true)) as segment`;
    await copyLive(from, to);
    const [stop] = await sql`select labelfile, pg_walfile_name(lsn) as segment from pg_backup_stop(false)`;
    await writeFile(join(to, "backup_label"), stop?.labelfile);
    for (const name of await readdir(join(from, "pg_wal"))) {
      if (WAL_SEGMENT.test(name) && name >= start?.segment && name <= stop?.segment)
        await copyFile(join(from, "pg_wal", name), join(to, "pg_wal", name));
    }
  } finally {
    await sql.end({ timeout: 1 });
  }
}

/** The folder will hold the database and its secrets, so it is removed however the command ends, even by Ctrl-C. */
async function makeWorkFolder(prefix: string): Promise<string> {
  exitOnSignal();
  const folder = await mkdtemp(prefix);
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

function embeddedSettings(): ReturnType<typeof parseSettings> {
  const given = parseSettings(process.env);
  if (given.DATABASE_URL)
    throw new Error(
      "DATABASE_URL is set, and this command is for the embedded stack. Use the project's own backups, and keep API_KEY_HMAC_SECRET.",
    );
  return given;
}

export async function backup(file: string): Promise<void> {
  const dataDir = resolve(embeddedSettings().KEYWARD_DATA_DIR);
  if (existsSync(file)) throw new Error(`${file} already exists. Choose another name.`);
  const folder = dirname(resolve(file));
  if (!existsSync(folder)) throw new Error(`The folder ${folder} does not exist.`);
  await using _stack = await attach();
  const work = await makeWorkFolder(join(folder, `.${basename(file)}.`));
  progress("Copying the database");
  await copyCluster(join(dataDir, POSTGRES_FOLDER), join(work, POSTGRES_FOLDER));
  // The backup gets the secrets that are in use. The environment may have replaced the generated ones.
  const secrets = {
    ...(await loadSecrets(dataDir)),
    hmacSecret: process.env.API_KEY_HMAC_SECRET,
    serviceToken: process.env.KEYWARD_SERVICE_TOKEN,
  };
  await writeFile(join(work, SECRETS_FILE), JSON.stringify(secrets, null, 2), { mode: 0o600 });
  const archive = join(work, "archive");
  await tar.create({ file: archive, cwd: work, gzip: { level: 3 }, mode: 0o600 }, [SECRETS_FILE, POSTGRES_FOLDER]);
  await rename(archive, file);
  console.log(`Wrote ${file}. It holds the server's secrets, so keep it private.`);
}

export async function restore(file: string): Promise<void> {
  if (!existsSync(file)) throw new Error(`${file} does not exist.`);
  const dataDir = await prepareDataDir(embeddedSettings());
  await using _lock = await lockDataDir(dataDir);
  if (existsSync(join(dataDir, POSTGRES_FOLDER)))
    throw new Error(`${dataDir} already has a database. Move it away, or set KEYWARD_DATA_DIR to a new folder.`);
  const work = await makeWorkFolder(join(dataDir, "restore."));
  await tar.extract({ file, cwd: work, strict: true, preserveOwner: false }).catch((error) => {
    throw new Error(`${file} is damaged, or not a Keyward backup (${error.code ?? error.message}).`);
  });
  if (![SECRETS_FILE, `${POSTGRES_FOLDER}/backup_label`].every((name) => existsSync(join(work, name))))
    throw new Error(`${file} is not a Keyward backup.`);
  // This file may be left from an earlier database, and commands would take that database's secret from it.
  await rm(join(dataDir, SERVED_FILE), { force: true });
  for (const name of [SECRETS_FILE, POSTGRES_FOLDER]) await rename(join(work, name), join(dataDir, name));
  console.log(`Restored into ${dataDir}. Start Keyward with KEYWARD_DATA_DIR set to that folder.`);
}
