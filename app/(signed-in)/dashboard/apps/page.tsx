import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { clientSnippets } from "@/components/mcp/client-snippets";
import { DisconnectButton } from "@/components/mcp/disconnect-button";
import { Empty, PageHeader, Section } from "@/components/ui/layout";
import { Snippets } from "@/components/ui/snippets";
import { Time } from "@/components/ui/time";
import { requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { pageOrigin } from "@/lib/http/page";
import { homeOf } from "@/lib/http/paths";
import { type ConnectedApp, listConnectedApps } from "@/lib/oauth/grants";
import { disconnectAction } from "./actions";

export const metadata: Metadata = { title: "Connected apps" };

function AppRow({ app, readOnly }: { app: ConnectedApp; readOnly?: boolean }): ReactNode {
  return (
    <li className="flex items-center justify-between gap-4 p-4">
      <div className="min-w-0">
        <p className="font-medium">
          <bdi>{app.clientName}</bdi>
        </p>
        <p className="text-muted">
          <bdi>{app.returnsTo}</bdi>
          {app.resource && (
            <>
              {" "}
              · uses <bdi>{app.resource}</bdi>
            </>
          )}{" "}
          · acts as{" "}
          <Link className="link" prefetch={false} href={`${homeOf(app.teamId)}/keys/${app.keyId}`}>
            <bdi>{app.keyName}</bdi>
          </Link>{" "}
          · connected <Time value={app.createdAt} />
        </p>
      </div>
      {!readOnly && <DisconnectButton app={app} disconnect={disconnectAction.bind(null, app.id)} />}
    </li>
  );
}

function HowToConnect({ url }: { url: string }): ReactNode {
  return (
    <div className="grid gap-6 lg:grid-cols-2">
      <Section title="Connect through the browser" description="The client opens a page here for your consent.">
        <div className="card p-4">
          <Snippets label="Client, through the browser" snippets={clientSnippets(url, false)} />
        </div>
      </Section>
      <Section title="Connect with a key" description="For agents and scripts with no browser.">
        <div className="card p-4">
          <Snippets label="Client, with a key" snippets={clientSnippets(url, true)} />
        </div>
      </Section>
    </div>
  );
}

export default async function AppsPage(): Promise<ReactNode> {
  const { id, readOnly } = await requireUser();
  const apps = await listConnectedApps(id);
  const urls = settings().MCP_RESOURCES ?? [`${await pageOrigin()}/mcp`];
  return (
    <>
      <PageHeader title="Connected apps" description="MCP clients that you let act as one of your keys." />
      {apps.length > 0 ? (
        <ul className="card divide-y">
          {apps.map((app) => (
            <AppRow key={app.id} app={app} readOnly={readOnly} />
          ))}
        </ul>
      ) : (
        <Empty title="No apps connected" description="An MCP client appears here once you allow it in the browser." />
      )}
      {urls.map((url) => (
        <HowToConnect key={url} url={url} />
      ))}
    </>
  );
}
