import type { Metadata } from "next";
import type { ReactNode } from "react";
import { PageHeader, Pager } from "@/components/ui/layout";
import { DeliveryTable } from "@/components/webhooks/delivery-table";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, readSearch, type SearchParams } from "@/lib/http/page";
import { deliveryQuerySchema, getWebhook, listDeliveries } from "@/lib/webhooks/manage";
import { resendAction } from "../actions";

export const metadata: Metadata = { title: "Deliveries" };

export default async function DeliveriesPage({
  params,
  searchParams,
}: {
  params: Promise<{ id: string }>;
  searchParams: SearchParams;
}): Promise<ReactNode> {
  await requireAdminUser();
  const { id, url } = await orNotFound(getWebhook((await params).id));
  const cursor = deliveryQuerySchema.safeParse(await readSearch(searchParams)).data?.cursor;
  const page = await listDeliveries(id, { cursor, limit: 25 });
  const path = `/admin/webhooks/${id}`;
  return (
    <>
      <PageHeader title="Deliveries" description={<bdi>{url}</bdi>} />
      <DeliveryTable deliveries={page.items} resend={resendAction.bind(null, id)} />
      <Pager links={{ Newest: cursor && path, Older: page.nextCursor && `${path}?cursor=${page.nextCursor}` }} />
    </>
  );
}
