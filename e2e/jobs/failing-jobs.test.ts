import { afterAll, beforeAll, expect, test } from "vitest";
import { log } from "../../lib/base/log";
import { query } from "../../lib/db/client";
import { runJobsOnce } from "../../lib/jobs/background";
import { deleteExpiredRows } from "../../lib/jobs/retention";
import { queueMail } from "../../lib/mail/queue";
import { sendNoticesOnce } from "../../lib/notices/keep-alive";
import { startBareDatabase } from "../support/bare-database";
import { startSmtp } from "../support/smtp";

// No timer runs the jobs here, so whatever gets done was done by the one call.
let database;
let smtp;

beforeAll(async () => {
  smtp = await startSmtp();
  process.env.SMTP_URL = smtp.url;
  database = await startBareDatabase();
  log().level = "silent";
  await database.sql.unsafe(`create function public.fail() returns trigger language plpgsql as 'begin raise ''broken''; end';
    create trigger fail before delete on keyward.unit_journal execute function public.fail();
    create trigger fail before delete on keyward.notices execute function public.fail();
    create trigger fail before delete on keyward.cli_logins execute function public.fail();
    insert into keyward.unit_journal values (now(), false, '{}', '{}', '{}');
    insert into keyward.accounts (kind) values ('service');
    insert into keyward.notices (type, account_id, data) select 'account.updated', id, '{}' from keyward.accounts`);
}, 60_000);

afterAll(() => Promise.all([database.stop(), smtp.close()]));

const queueMailTo = (to) => query((db) => queueMail(db, [{ to, subject: "Hello", text: "Hello" }]));

test("a job that fails stops no other, nor does a step or a table of the sweep, and the round then fails", async () => {
  const { sql } = database;
  await sql`insert into keyward.usage_batches (id, created_at) values (gen_random_uuid(), now() - interval '2 days')`;
  await queueMailTo("round@example.com");
  await expect(runJobsOnce()).rejects.toMatchObject({ cause: { message: "broken" } });
  expect(await sql`select from keyward.usage_batches`).toHaveLength(0);
  expect(smtp.mailsTo("round@example.com")).toHaveLength(1);
});

test("after a request, mail goes out though notices fail", async () => {
  await queueMailTo("request@example.com");
  await sendNoticesOnce();
  expect(smtp.mailsTo("request@example.com")).toHaveLength(1);
});

test("a table whose sweep is cancelled for taking too long stops no other", async () => {
  const { sql } = database;
  await sql.unsafe(
    `create or replace function public.fail() returns trigger language plpgsql as 'begin raise query_canceled; end'`,
  );
  await sql`insert into keyward.usage_batches (id, created_at) values (gen_random_uuid(), now() - interval '2 days')`;
  await expect(deleteExpiredRows()).rejects.toMatchObject({ code: "unavailable" });
  expect(await sql`select from keyward.usage_batches`).toHaveLength(0);
});
