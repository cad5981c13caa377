import type { ReactNode } from "react";
import { signOutAction } from "@/app/(entry)/actions";
import { Shell } from "@/components/shell/shell";
import { ActionButton } from "@/components/ui/action-button";
import { requireUser } from "@/lib/auth/next";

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
  const corner = (
    <>
      <span className="truncate text-muted">{user.label}</span>
      <ActionButton variant="quiet" action={signOutAction} goTo="/login">
        Sign out
      </ActionButton>
    </>
  );
  return (
    <Shell corner={corner} links={user.isAdmin ? { ...LINKS, Admin: "/admin" } : LINKS}>
      {children}
    </Shell>
  );
}
