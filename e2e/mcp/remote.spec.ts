import { expect, fillLogin, test } from "../support/fixtures";
import { openWindow } from "../support/mcp-clients";
import { decide } from "../support/oauth";
import { scratch } from "../support/programs";
import { sparePort } from "../support/stack";

test("mcp-remote signs in through the browser, and two of its windows refresh together", async ({
  page,
  user,
  sql,
}) => {
  const home = scratch();
  const port = await sparePort();
  const link = /http\S+\/oauth\/authorize\?\S+(?=\s)/;
  await using first = openWindow(home, port);
  await expect.poll(() => first.log).toMatch(link);
  await page.goto(link.exec(first.log)[0]);
  await fillLogin(page, user.email);
  await decide(page);
  await first.connected;
  await using second = openWindow(home, port);
  await second.connected;

  const me = { id: user.id, via: "oauth", key: { id: user.keyId } };
  // A new window also asks for an event stream. Were that refused beside a call, mcp-remote would refresh twice in one
  // process, and lose the tokens if it saved both in one millisecond, under one temporary name.
  expect(await second.whoami()).toMatchObject(me);
  const own = sql`payload ->> 'accountId' = ${user.id}`;
  for (const round of [1, 2]) {
    await sql`delete from keyward.oauth_records where model = 'AccessToken' and ${own}`;
    expect(await Promise.all([first.whoami(), second.whoami()])).toMatchObject([me, me]);
    const used =
      await sql`select from keyward.oauth_records where model = 'RefreshToken' and consumed_at is not null and ${own}`;
    expect(used.length).toBeGreaterThanOrEqual(round);
  }
  expect(second.log).not.toMatch(link);
});
