import { chmodSync, chownSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generate } from "selfsigned";
import { ok, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, oneLine, scratch } from "../support/programs";
import { startProject } from "../support/project";
import { serveLocally, startInstance } from "../support/stack";

async function newAuthority(name) {
  const extensions = [{ name: "basicConstraints", cA: true }];
  const pems = await generate([{ name: "commonName", value: name }], { algorithm: "sha256", extensions });
  const file = join(scratch(), "ca.pem");
  writeFileSync(file, pems.cert);
  return { key: pems.private, cert: pems.cert, file };
}

/** Gives Postgres a certificate for 127.0.0.1 alone, and the role `tls`, which may connect in no other way. */
async function requireTls({ sql, dataDir }, ca) {
  const extensions = [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }];
  const pems = await generate([{ name: "commonName", value: "database" }], { algorithm: "sha256", extensions, ca });
  const folder = join(dataDir, "postgres");
  const rules = `hostnossl all tls all reject\n${readFileSync(join(folder, "pg_hba.conf"), "utf8")}`;
  for (const [name, text] of Object.entries({
    "server.crt": pems.cert,
    "server.key": pems.private,
    "pg_hba.conf": rules,
  })) {
    writeFileSync(join(folder, name), text);
    chownSync(join(folder, name), statSync(folder).uid, statSync(folder).gid);
    chmodSync(join(folder, name), 0o600);
  }
  await sql`create role tls superuser login password 'secret'`;
  await sql`alter system set ssl = on`;
  await sql`select pg_reload_conf()`;
  await expect.poll(() => sql`select from pg_settings where name = 'ssl' and setting = 'on'`).toHaveLength(1);
}

test("every connection reads the URL one way: TLS is verified against a private CA, and pasted parameters do no harm", async () => {
  await using project = await startProject();
  const ca = await newAuthority("Project CA");
  const stranger = await newAuthority("Another CA");
  await requireTls(project, ca);
  const base = project.env.DATABASE_URL.replace("postgres:secret", "tls:secret");
  const byName = base.replace("127.0.0.1", "localhost");
  const run = (command, DATABASE_URL, more) => keyward([command], { ...project.env, DATABASE_URL, ...more }).exited;

  const refused = [
    [`${base}?sslmode=verify-full`, "CA of its own"],
    [`${base}?sslmode=require&sslrootcert=${stranger.file}`, "certificate"],
    [`${byName}?sslmode=verify-full&sslrootcert=${ca.file}`, "does not match"],
    [`${base}?sslmode=verify-full&sslrootcert=/no/such/file`, "sslrootcert that cannot be read"],
    [`${base}?sslmode=strict`, "sslmode"],
    [base.replace("secret", "[YOUR-PASSWORD]"), "YOUR-PASSWORD"],
    [base.replace("secret", "100%"), "%25"],
    [base.replace("secret", "a#b"), "percent-encoded"],
  ];
  for (const [url, words] of refused) expect(await run("migrate", url), url).toMatchObject(oneLine(words));
  expect((await run("migrate", `${byName}?sslmode=verify-ca&sslrootcert=${ca.file}`)).code).toBe(0);
  expect((await run("doctor", `${base}?sslmode=require`)).stdout).toContain(
    "warn  Database URL: the server's certificate is not verified",
  );
  expect(
    (await run("doctor", `${base}?pgbouncer=true`, { DATABASE_CA_CERT: ca.cert.replace(/\r?\n/g, "\\n") })).stdout,
  ).toContain("ok    Database URL: encrypted, with the server's certificate verified; not used: pgbouncer");

  const pasted = `sslmode=verify-full&sslrootcert=${ca.file}&pgbouncer=true&connection_limit=1&supa=base-pooler.x&channel_binding=require`;
  const env = { ...project.env, DATABASE_URL: `${base}?${pasted}` };
  await using instance = await startInstance(env);
  const { key: as } = await signUpAdmin(instance.url, env);
  const on = instance.url;
  const delivered = Promise.withResolvers();
  await using receiver = await serveLocally((_request, response) => response.end(delivered.resolve));
  await ok("POST /api/admin/webhooks", { as, body: { url: receiver.url }, on });
  await ok("POST /api/keys", { as, on });
  await delivered.promise;
});
