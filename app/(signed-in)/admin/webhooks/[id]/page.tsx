import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/action-button";
import { Filters } from "@/components/ui/filters";
import { Empty, PageHeader, Pager, withQuery } from "@/components/ui/layout";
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
  const { status, cursor } = deliveryQuerySchema.safeParse(await readSearch(searchParams)).data ?? {};
  const page = await listDeliveries(webhook.id, { status, cursor, limit: 25 });
  const link = (start?: string): string => withQuery(`/admin/webhooks/${webhook.id}`, { status, cursor: start });
  const description = (
    <div className="flex flex-col gap-2">
      <bdi>{webhook.url}</bdi>
      <Health webhook={webhook} />
    </div>
  );
  return (
    <>
      <PageHeader title="Endpoint" description={description} actions={<Controls webhook={webhook} />} />
      {(status || page.items.length > 0) && (
        <Filters>
          <select name="status" aria-label="Result" defaultValue={status} className="control w-40">
            <option value="">Any result</option>
            <option value="pending">Pending</option>
            <option value="delivered">Delivered</option>
            <option value="failed">Failed</option>
          </select>
        </Filters>
      )}
      {status && page.items.length === 0 ? (
        <Empty title="No events match" description="Try another result." />
      ) : (
        <DeliveryTable
          deliveries={page.items}
          resend={webhook.enabled ? resendAction.bind(null, webhook.id) : undefined}
        />
      )}
      <Pager links={{ Newest: cursor && link(), Older: page.nextCursor && link(page.nextCursor) }} />
      {webhook.enabled && !webhook.paused && webhook.health.waiting > 0 && <Refresher />}
    </>
  );
}
