"use client";

import type { ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { ActionButton } from "../ui/action-button";

/** Not a server action, after which Next would render the page again, and so send them to be signed in anew. */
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
