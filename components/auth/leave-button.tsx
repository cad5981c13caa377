"use client";

import type { ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { ActionButton } from "../ui/action-button";

/**
 * This is not a server action. After one, Next would render the page again, which would send the user to sign in again.
 */
async function signOut(): Promise<ActionResult> {
  const { ok } = await fetch("/auth/logout", { method: "POST" });
  return ok ? { success: true, data: undefined } : { success: false, error: "You could not be signed out. Try again." };
}

/** Ends a session that a portal link began. */
export function LeaveButton({ back }: { back: string | undefined }): ReactNode {
  return (
    <ActionButton variant="quiet" action={signOut} goTo={back ?? "/login"}>
      {back ? "Back to the app" : "Sign out"}
    </ActionButton>
  );
}
