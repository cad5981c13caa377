import Link from "next/link";
import type { ReactNode } from "react";
import { signOutAction } from "@/app/(entry)/actions";
import { LeaveButton } from "@/components/auth/leave-button";
import { ActingFor } from "@/components/shell/acting-for";
import { Shell } from "@/components/shell/shell";
import { MainNav, Switcher } from "@/components/teams/switcher";
import { ActionButton } from "@/components/ui/action-button";
import { buttonStyle } from "@/components/ui/button-style";
import { Icon } from "@/components/ui/icon";
import { Notice } from "@/components/ui/notice";
import type { Caller } from "@/lib/auth/caller";
import { pageExchange, requireUser } from "@/lib/auth/next";
import { returnUrlOf } from "@/lib/auth/portal-session";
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

function OwnCorner({ user }: { user: Caller }): ReactNode {
  return (
    <>
      <Link href="/dashboard/account" prefetch={false} className={buttonStyle("quiet")}>
        <Icon name="person" />
        <span className="sr-only">Your account: </span>
        <bdi className="max-w-64 truncate font-normal max-md:sr-only">{user.label}</bdi>
      </Link>
      <ActionButton variant="quiet" action={signOutAction} goTo="/login">
        Sign out
      </ActionButton>
    </>
  );
}

/** They are still signed in to the operator's app, whose sign-in would only bring them straight back. */
async function PortalCorner({ user }: { user: Caller }): Promise<ReactNode> {
  const back = (await returnUrlOf((await pageExchange()).cookies)) ?? URL.parse(settings().SIGN_IN_URL ?? "")?.origin;
  return (
    <>
      <bdi className="max-w-64 truncate text-muted max-md:hidden">{user.label}</bdi>
      <LeaveButton back={back} />
    </>
  );
}

/** Next does not render a layout again on navigation, so each page checks the user too. */
export default async function SignedInLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const user = await requireUser();
  const teams = await listTeams(user.id);
  const corner = user.credential === "portal" ? <PortalCorner user={user} /> : <OwnCorner user={user} />;
  return (
    <Shell
      corner={corner}
      besideLogo={
        <Switcher teams={teams} create={settings().MAX_TEAMS > 0 && !user.readOnly ? createTeamAction : undefined} />
      }
      nav={<MainNav teams={teams} own={user.isAdmin ? { ...LINKS, Admin: "/admin" } : LINKS} />}
    >
      <ActingFor accountId={user.id} />
      {user.credential === "portal" && (
        <p className="truncate text-muted md:hidden">
          Signed in as <bdi>{user.label}</bdi>
        </p>
      )}
      {user.readOnly && <Notice>You can look around here, but not change anything.</Notice>}
      {children}
    </Shell>
  );
}
