import type { ComponentProps, ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { listLeaks } from "@/lib/keys/leaks";
import { mayChangeKey } from "@/lib/policy/roles";
import { Plan } from "../accounts/plan";
import { StandingNotice } from "../accounts/standing-notice";
import { PageHeader, Section } from "../ui/layout";
import { Notice } from "../ui/notice";
import { accountOnPage, membershipIn } from "./account-context";
import { KeyBrowser } from "./key-browser";
import { LeakNotice } from "./leak-notice";

type Props = Omit<ComponentProps<typeof KeyBrowser>, "path"> & { dismissLeaks(ids: string[]): Promise<ActionResult> };

/** A customer's keys and plan, their own or their team's. It must be inside `KeyDialogs`. */
export async function KeysPage({ context, query, load, dismissLeaks }: Props): Promise<ReactNode> {
  const [account, allLeaks] = await Promise.all([accountOnPage(context.accountId), listLeaks(context)]);
  const leaks = allLeaks.filter((key) => mayChangeKey(membershipIn(context), key));
  const isTeam = account.kind === "team";
  const isMetered = account.plan !== null || account.quota !== null;
  const plan = (
    <Section
      title={
        <>
          {isTeam ? "The team's plan" : "Your plan"}
          {account.plan && (
            <>
              : <bdi>{account.plan.name}</bdi>
            </>
          )}
        </>
      }
      description={`These limits cover all of ${isTeam ? "its" : "your"} keys together.`}
    >
      <Plan account={account} />
    </Section>
  );
  return (
    <>
      <PageHeader
        title="API keys"
        description={
          <>
            Keys let your programs call the API as {isTeam ? <bdi>{account.name}</bdi> : "you"}. A revoked key stops
            working on its very next request.
          </>
        }
      />
      {account.suspended && (
        <Notice tone="bad">This team is suspended, so its keys do not work. Contact us to find out why.</Notice>
      )}
      <LeakNotice
        leaks={leaks}
        home={context.home}
        dismiss={dismissLeaks.bind(
          null,
          leaks.map((key) => key.id),
        )}
      />
      <StandingNotice account={account} />
      {isMetered && plan}
      <KeyBrowser context={context} path={`${context.home}/keys`} query={query} load={load} />
      {!isMetered && plan}
    </>
  );
}
