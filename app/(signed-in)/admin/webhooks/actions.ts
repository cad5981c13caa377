"use server";

import { userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import * as webhooks from "@/lib/webhooks/operations";

export async function createWebhookAction(fields: object): Promise<ActionResult<{ secret: string }>> {
  return userAction((user) => webhooks.create.perform(user, { body: fields }));
}

export async function updateWebhookAction(id: string, changes: object): Promise<ActionResult<unknown>> {
  return userAction((user) => webhooks.update.perform(user, { params: { id }, body: changes }));
}

export async function testWebhookAction(id: string): Promise<ActionResult> {
  return userAction((user) => webhooks.sendTest.perform(user, { params: { id } }));
}

export async function deleteWebhookAction(id: string): Promise<ActionResult> {
  return userAction((user) => webhooks.remove.perform(user, { params: { id } }));
}

export async function resendAction(id: string, deliveryId: string): Promise<ActionResult> {
  return userAction((user) => webhooks.resend.perform(user, { params: { id, deliveryId } }));
}
