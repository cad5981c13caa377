import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { acceptAction } from "@/app/(signed-in)/teams/actions";
import { ActingFor } from "@/components/shell/acting-for";
import { Panel } from "@/components/shell/panel";
import { ROLE_WORDS } from "@/components/teams/roles";
import { ActionButton } from "@/components/ui/action-button";
import { buttonStyle } from "@/components/ui/button-style";
import { Label } from "@/components/ui/label";
import { Facts, withQuery } from "@/components/ui/layout";
import { Notice } from "@/components/ui/notice";
import type { Caller } from "@/lib/auth/caller";
import { currentUser } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { homeOf } from "@/lib/http/paths";
import { findOffer, isMeantFor, NO_EMAIL_TO_MATCH, type Offer } from "@/lib/teams/invitations";
import { listTeams } from "@/lib/teams/membership";
import { signOutAction } from "../actions";

export const metadata: Metadata = { title: "Join a team" };

async function NextStep({
  offer,
  token,
  user,
}: {
  offer: Offer;
  token: string;
  user: Caller | null;
}): Promise<ReactNode> {
  const next = withQuery("/invite", { token });
  const keysPage = `${homeOf(offer.teamId)}/keys`;
  if (!user)
    return (
      <div className="grid grid-cols-2 gap-2">
        <Link className={buttonStyle()} prefetch={false} href={withQuery("/login", { next })}>
          Sign in
        </Link>
        <Link className={buttonStyle("primary")} prefetch={false} href={withQuery("/signup", { next })}>
          Sign up
        </Link>
      </div>
    );
  if ((await listTeams(user.id)).some(({ id }) => id === offer.teamId))
    return (
      <Link className={buttonStyle("primary")} prefetch={false} href={keysPage}>
        You are a member already. Open the team
      </Link>
    );
  if (isMeantFor(offer, user))
    return (
      <ActionButton variant="primary" action={acceptAction.bind(null, token)} goTo={keysPage}>
        Join the team
      </ActionButton>
    );
  const why = user.email
    ? "This invitation is for another email than the one you are signed in with."
    : NO_EMAIL_TO_MATCH;
  // The operator's app would only sign them in again as the same customer.
  if (user.credential === "portal") return <Notice tone="warn">{why}</Notice>;
  return (
    <>
      <Notice tone="warn">{why}</Notice>
      <ActionButton action={signOutAction} goTo={next}>
        Sign out to switch
      </ActionButton>
    </>
  );
}

export default async function InvitePage({ searchParams }: PageProps): Promise<ReactNode> {
  const { token = "" } = await readSearch(searchParams);
  const [offer, user] = await Promise.all([findOffer(token), currentUser()]);
  if (!offer)
    return (
      <Panel
        title="This invitation no longer works"
        description="It has expired, was withdrawn or was already used. Ask whoever sent it for a new one."
        footer={
          <Link className="link" prefetch={false} href="/">
            Go to your keys
          </Link>
        }
      />
    );
  const facts = {
    "Invited by": <Label text={offer.sender} />,
    For: offer.email ? <Label text={offer.email} /> : undefined,
    Role: ROLE_WORDS[offer.role].name,
    "Signed in as": user ? <Label text={user.label} /> : undefined,
  };
  return (
    <Panel
      title={
        <>
          Join <bdi>{offer.team}</bdi>?
        </>
      }
      description="A team shares API keys and a plan. Your own keys stay yours."
    >
      {user && <ActingFor accountId={user.id} />}
      <Facts facts={facts} />
      <NextStep offer={offer} token={token} user={user} />
    </Panel>
  );
}
