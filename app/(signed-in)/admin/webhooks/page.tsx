import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { ConfirmButton } from "@/components/ui/action-dialog";
import { Empty, PageHeader } from "@/components/ui/layout";
import { Health } from "@/components/webhooks/health";
import { NewWebhookButton } from "@/components/webhooks/webhook-dialogs";
import { requireAdminUser } from "@/lib/auth/next";
import { listWebhooks } from "@/lib/webhooks/manage";
import { createWebhookAction, deleteWebhookAction } from "./actions";

export const metadata: Metadata = { title: "Webhooks" };

export default async function WebhooksPage(): Promise<ReactNode> {
  await requireAdminUser();
  const rows = (await listWebhooks()).map((webhook) => (
    <li key={webhook.id} className="flex items-center justify-between gap-4 p-4">
      <div className="flex min-w-0 flex-col items-start gap-1.5">
        <Link href={`/admin/webhooks/${webhook.id}`} prefetch={false} className="link font-medium">
          <bdi>{webhook.url}</bdi>
        </Link>
        <Health webhook={webhook} />
        <p className="text-xs text-muted">{webhook.events?.join(", ") ?? "Every event about keys"}</p>
      </div>
      <ConfirmButton
        label="Remove"
        title="Remove this endpoint?"
        description={
          <>
            <bdi>{webhook.url}</bdi> gets nothing more, and its delivery log is deleted.
          </>
        }
        submit="Remove"
        variant="danger"
        action={deleteWebhookAction.bind(null, webhook.id)}
        done="Endpoint removed"
      />
    </li>
  ));
  return (
    <>
      <PageHeader
        title="Webhooks"
        description="Signed events about keys, limits and accounts. Open an endpoint to edit, pause or test it."
        actions={<NewWebhookButton create={createWebhookAction} />}
      />
      {rows.length > 0 ? (
        <ul className="card divide-y">{rows}</ul>
      ) : (
        <Empty
          title="No endpoints"
          description="Add one to hear when a key changes, a customer signs up, or a quota runs low."
        />
      )}
    </>
  );
}
