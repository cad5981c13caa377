"use client";

import type { ReactNode } from "react";
import type { Holdings, Losses } from "@/lib/teams/losses";
import { formatAmount } from "../ui/format";
import { Notice } from "../ui/notice";
import { type LookUp, useLookUp } from "../ui/use-look-up";

function withHoldings({ keys, credits }: Holdings): string {
  const held = [keys > 0 && formatAmount(keys, "key"), credits > 0 && formatAmount(credits, "credit")].filter(Boolean);
  return held.length > 0 ? `, with its ${held.join(" and ")}` : "";
}

function TeamLoss({ team }: { team: Losses["teams"][number] }): ReactNode {
  const words = {
    deleted: `has no other member, and will be deleted too${withHoldings(team)}.`,
    left: "stays. This account leaves it, and its own keys there stop working.",
    ownerless: "has no other owner. First make another member an owner, or delete the team.",
  };
  return (
    <li className={team.fate === "ownerless" ? "text-bad" : undefined}>
      The team <bdi className="font-medium">{team.name}</bdi> {words[team.fate]}
    </li>
  );
}

/** For a dialog that deletes an account or a team: all that goes with it, as of now. */
export function LossList({ lookUp }: { lookUp: LookUp<Losses> }): ReactNode {
  const result = useLookUp(lookUp);
  if (!result) return <p className="text-muted">Checking what goes with it…</p>;
  if (!result.success) return <Notice tone="warn">What goes with it could not be checked. {result.error}</Notice>;
  const { keys, credits, teams, asTeam } = result.data;
  return (
    <ul className="flex list-disc flex-col gap-1 pl-5">
      <li>{keys > 0 ? `${formatAmount(keys, "key")} will stop working at once.` : "It has no keys that work."}</li>
      {credits > 0 && <li>{formatAmount(credits, "credit")} will be lost.</li>}
      {teams.map((team) => (
        <TeamLoss key={team.id} team={team} />
      ))}
      {asTeam && asTeam.otherMembers > 0 && (
        <li>{formatAmount(asTeam.otherMembers, "other member")} will lose access.</li>
      )}
      {asTeam && asTeam.maxTeams > 0 && (
        <li>
          For {asTeam.countsForDays} days it still counts toward your limit of {formatAmount(asTeam.maxTeams, "team")}.
        </li>
      )}
    </ul>
  );
}
