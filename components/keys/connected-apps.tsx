"use client";

import type { ReactNode } from "react";
import { Notice } from "../ui/notice";
import { type LookUp, useLookUp } from "../ui/use-look-up";

const MOST_APPS_NAMED = 5;

export function nameApps(apps: string[]): string {
  const others = apps.length - MOST_APPS_NAMED;
  return new Intl.ListFormat("en").format(others > 0 ? [...apps.slice(0, MOST_APPS_NAMED), `${others} more`] : apps);
}

/** Names the connected apps that stop when a key is revoked. Nothing if it has none. */
export function AppsAtStake({ lookUp }: { lookUp: LookUp<string[]> }): ReactNode {
  const apps = useLookUp(lookUp);
  if (!apps) return null;
  if (!apps.success)
    return <Notice tone="warn">Its connected apps could not be checked. Any that it has will stop too.</Notice>;
  if (apps.data.length === 0) return null;
  return (
    <Notice tone="warn" role="status">
      The connected {apps.data.length === 1 ? "app" : "apps"} <bdi>{nameApps(apps.data)}</bdi> will stop working with
      it.
    </Notice>
  );
}
