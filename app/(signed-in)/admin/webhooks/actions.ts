"use server";

import { actorOf } from "@/lib/auth/caller";
import { adminAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { resendDelivery, sendTestEvent } from "@/lib/webhooks/deliveries";
import {
  createWebhook,
  deleteWebhook,
  newWebhookSchema,
  updateWebhook,
  webhookChangesSchema,
} from "@/lib/webhooks/manage";

export async function createWebhookAction(fields: object): Promise<ActionResult<{ secret: string }>> {
  return adminAction((admin) => createWebhook(actorOf(admin), parseInput(newWebhookSchema, fields)));
}

export async function updateWebhookAction(id: string, changes: object): Promise<ActionResult<unknown>> {
  return adminAction((admin) => updateWebhook(actorOf(admin), id, parseInput(webhookChangesSchema, changes)));
}

export async function testWebhookAction(id: string): Promise<ActionResult> {
  return adminAction(() => sendTestEvent(id));
}

export async function deleteWebhookAction(id: string): Promise<ActionResult> {
  return adminAction((admin) => deleteWebhook(actorOf(admin), id));
}

export async function resendAction(webhookId: string, deliveryId: string): Promise<ActionResult> {
  return adminAction((admin) => resendDelivery(actorOf(admin), webhookId, deliveryId));
}
