import { UserRound } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import { signOutAction } from "@/app/(entry)/actions";
import { Shell } from "@/components/shell/shell";
import { MainNav, Switcher } from "@/components/teams/switcher";
import { ActionButton } from "@/components/ui/action-button";
import { buttonStyle } from "@/components/ui/button-style";
import { requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { listTeams } from "@/lib/teams/membership";
import { createTeamAction } from "./teams/actions";

const LINKS = {
  Keys: "/dashboard/keys",
  Activity: "/dashboard/activity",
  "Try it": "/dashboard/try",
  Apps: "/dashboard/apps",
  Reference: "/reference",
};

/** Next does not render a layout again on navigation, so each page checks the user too. */
export default async function SignedInLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const user = await requireUser();
  const teams = await listTeams(user.id);
  const corner = (
    <>
      <Link href="/dashboard/account" prefetch={false} className={buttonStyle("quiet")}>
        <UserRound aria-hidden />
        <span className="sr-only">Your account: </span>
        <bdi className="max-w-64 truncate font-normal max-md:sr-only">{user.label}</bdi>
      </Link>
      <ActionButton variant="quiet" action={signOutAction} goTo="/login">
        Sign out
      </ActionButton>
    </>
  );
  return (
    <Shell
      corner={corner}
      besideLogo={<Switcher teams={teams} create={settings().MAX_TEAMS > 0 ? createTeamAction : undefined} />}
      nav={<MainNav teams={teams} own={user.isAdmin ? { ...LINKS, Admin: "/admin" } : LINKS} />}
    >
      {children}
    </Shell>
  );
}
