"use client";

import { usePathname } from "next/navigation";
import { type ReactNode, useId, useState } from "react";
import { Icon } from "@/components/ui/icon";
import type { ActionResult } from "@/lib/http/action-result";
import { homeOf } from "@/lib/http/paths";
import { may } from "@/lib/policy/roles";
import { OWN_ACCOUNT, teamTag } from "@/lib/policy/team-names";
import type { TeamView } from "@/lib/teams/membership";
import { Nav } from "../shell/nav";
import { ActionDialog } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { textOf } from "../ui/form";

const ITEM = "flex w-full items-center gap-2 rounded-lg px-3 py-2 hover:bg-subtle [&_svg]:size-4 [&_svg]:shrink-0";

/** The team is in the URL and nowhere else, so links and two tabs work. */
function useTeam(teams: TeamView[]): TeamView | undefined {
  const path = usePathname();
  return teams.find(({ id }) => path.toLowerCase().startsWith(homeOf(id)));
}

/** The main links: a team's within one, else `own`. */
export function MainNav({ teams, own }: { teams: TeamView[]; own: Record<string, string> }): ReactNode {
  const team = useTeam(teams);
  const home = homeOf(team?.id);
  const links = team && {
    Keys: `${home}/keys`,
    Members: `${home}/members`,
    ...(may(team.role, "read the activity") && { Activity: `${home}/activity` }),
    Reference: "/reference",
  };
  return <Nav label="Main" look="tabs" links={links ?? own} />;
}

/** The tag stays in view when a long name is cut short. */
function TeamName({ team, teams }: { team: TeamView | undefined; teams: TeamView[] }): ReactNode {
  const tag = team && teamTag(team, teams);
  return (
    <>
      <bdi className="truncate text-ink">{team?.name ?? OWN_ACCOUNT}</bdi>
      {tag && <span className="shrink-0 text-xs font-normal text-muted">{tag}</span>}
    </>
  );
}

/** Without `create`, no new team is offered. */
type Props = { teams: TeamView[]; create?(name: string): Promise<ActionResult<TeamView>> };

export function Switcher({ teams, create }: Props): ReactNode {
  const current = useTeam(teams);
  const [isCreating, setCreating] = useState(false);
  const id = useId();
  const [left, setLeft] = useState(0);
  if (teams.length === 0 && !create) return null;
  return (
    <>
      <Button
        variant="quiet"
        className="min-w-0 shrink!"
        popoverTarget={id}
        onClick={(event) => setLeft(event.currentTarget.offsetLeft)}
      >
        <span className="sr-only">Switch team: </span>
        <TeamName team={current} teams={teams} />
        <Icon name="choose" className="shrink-0" />
      </Button>
      <nav
        id={id}
        popover="auto"
        aria-label="Teams"
        className="card absolute top-13 m-0 w-64 p-1 text-ink shadow-lg"
        style={{ left: `min(${left}px, 100vw - 17rem)` }}
      >
        {[undefined, ...teams].map((team) => (
          <a
            key={team?.id ?? ""}
            href={`${homeOf(team?.id)}/keys`}
            aria-current={team === current || undefined}
            className={ITEM}
          >
            <Icon name="check" className={team === current ? "" : "invisible"} />
            <TeamName team={team} teams={teams} />
          </a>
        ))}
        {create && (
          <button type="button" popoverTarget={id} onClick={() => setCreating(true)} className={ITEM}>
            <Icon name="plus" />
            New team
          </button>
        )}
      </nav>
      {isCreating && create && (
        <ActionDialog
          title="New team"
          description="A team has keys and a plan of its own, so they do not depend on one person's login."
          submit="Create team"
          action={(data) => create(textOf(data, "name"))}
          done={({ id }) => location.assign(`${homeOf(id)}/members`)}
          onClose={() => setCreating(false)}
        >
          <Input label="Name" name="name" dir="auto" autoComplete="organization" required />
        </ActionDialog>
      )}
    </>
  );
}
