import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { PageHeader, Pager } from "@/components/ui/layout";
import { Refresher } from "@/components/ui/refresher";
import { DeliveryTable } from "@/components/webhooks/delivery-table";
import { Health } from "@/components/webhooks/health";
import { EditWebhookButton } from "@/components/webhooks/webhook-dialogs";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";
import { deliveryQuerySchema, listDeliveries } from "@/lib/webhooks/deliveries";
import { getWebhook, type WebhookView } from "@/lib/webhooks/manage";
import { resendAction, testWebhookAction, updateWebhookAction } from "../actions";

export const metadata: Metadata = { title: "Endpoint" };

function Controls({ webhook }: { webhook: WebhookView }): ReactNode {
  const { id, enabled, paused } = webhook;
  const set = (changes: object): (() => ReturnType<typeof updateWebhookAction>) =>
    updateWebhookAction.bind(null, id, changes);
  return (
    <>
      <EditWebhookButton webhook={webhook} save={updateWebhookAction.bind(null, id)} />
      {enabled ? (
        <ActionButton
          action={set({ paused: !paused })}
          done={paused ? "Endpoint resumed" : "Paused. Events wait until you resume it"}
        >
          {paused ? "Resume" : "Pause"}
        </ActionButton>
      ) : (
        <ActionButton action={set({ enabled: true })} done="Endpoint switched on">
          Switch on
        </ActionButton>
      )}
      {enabled && !paused && (
        <ActionButton action={testWebhookAction.bind(null, id)} done="Test event queued">
          Send a test event
        </ActionButton>
      )}
    </>
  );
}

export default async function EndpointPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const webhook = await orNotFound(getWebhook((await params).id));
  const cursor = deliveryQuerySchema.safeParse(await readSearch(searchParams)).data?.cursor;
  const page = await listDeliveries(webhook.id, { cursor, limit: 25 });
  const path = `/admin/webhooks/${webhook.id}`;
  const description = (
    <div className="flex flex-col gap-2">
      <bdi>{webhook.url}</bdi>
      <Health webhook={webhook} />
    </div>
  );
  return (
    <>
      <PageHeader title="Endpoint" description={description} actions={<Controls webhook={webhook} />} />
      <DeliveryTable deliveries={page.items} resend={resendAction.bind(null, webhook.id)} />
      <Pager links={{ Newest: cursor && path, Older: page.nextCursor && `${path}?cursor=${page.nextCursor}` }} />
      {webhook.enabled && !webhook.paused && page.items.some(({ status }) => status === "pending") && <Refresher />}
    </>
  );
}
