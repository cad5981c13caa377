"use client";

import { useLayoutEffect } from "react";
import { SHOWN_ACCOUNT_HEADER } from "@/lib/http/page-headers";
import { addActionHeader } from "../ui/action-headers";

/**
 * Tabs share their cookies, so another tab may sign in as someone else. With this on a page, its actions and links name
 * the account that it shows, and the server refuses them for any other.
 */
export function ActingFor({ accountId }: { accountId: string }): null {
  useLayoutEffect(() => addActionHeader(SHOWN_ACCOUNT_HEADER, accountId), [accountId]);
  return null;
}
