import Link from "next/link";
import type { ReactNode } from "react";
import { invitationAwaiting } from "@/lib/sign-in/invited-newcomers";
import { Notice } from "../ui/notice";

/** For someone who signed up from an invitation, and has not accepted it yet. */
export async function InvitationNotice({ userId }: { userId: string }): Promise<ReactNode> {
  const invitation = await invitationAwaiting(userId);
  if (!invitation) return null;
  return (
    <Notice>
      You are invited to join <bdi>{invitation.team}</bdi>.{" "}
      <Link className="link" prefetch={false} href={invitation.path}>
        See the invitation
      </Link>
    </Notice>
  );
}
