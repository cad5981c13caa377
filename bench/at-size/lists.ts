import { judge } from "../rounds.ts";
import { ask, atBothSizes, insertKeys, medianMs, seedQuickly } from "./measure.ts";

export async function lists(): Promise<void> {
  const title = "Pages, by members; 1/4 the plans, 5 times the keys";
  const { usual, large } = await atBothSizes(title, 200, async (members, stack, admin) => {
    const { id } = await (await ask(stack, "POST /api/teams", admin.key, { name: "Large" })).json();
    await seedQuickly(
      stack,
      `${insertKeys("select id from keyward.accounts where is_admin", members * 5)};
      insert into keyward.accounts (kind, name) select 'service', 'Member ' || n from generate_series(1, ${members}) n;
      insert into keyward.team_members select '${id}', id, 'member' from keyward.accounts where kind = 'service';
      insert into keyward.plans (id, name) select 'plan-' || n, 'Plan ' || n from generate_series(1, ${members / 4}) n`,
    );
    const pages = {
      Members: `/teams/${id}/members`,
      "The admin's page of the team": `/admin/accounts/${id}`,
      Plans: "/admin/plans",
      "Try it": "/dashboard/try",
    };
    const figures: Record<string, number> = {};
    for (const [name, path] of Object.entries(pages)) {
      const load = (): Promise<Response> => ask(stack, `GET ${path}`, admin);
      figures[`${name}, kB`] = (await (await load()).bytes()).length / 1000;
      figures[`${name}, ms`] = await medianMs(load);
    }
    return figures;
  });
  for (const [name, size] of Object.entries(large))
    if (name.endsWith("kB")) judge(`${name}, with ten times the rows`, size / (usual[name] ?? 0), "at most", 2);
}
