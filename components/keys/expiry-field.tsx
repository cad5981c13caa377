"use client";

import { type ReactNode, useState } from "react";
import type { KeyView } from "@/lib/policy/view";
import { Input, Select } from "../ui/field";
import { textOf } from "../ui/form";

const DAY_MS = 86_400_000;
const LIFETIMES_IN_DAYS = [7, 30, 90, 365];

/** The usual lifetimes in days, together with the one that this key was given. */
function lifetimesWithThatOf({ createdAt, expiresAt }: KeyView): number[] {
  const own = expiresAt ? Math.round((Date.parse(expiresAt) - Date.parse(createdAt)) / DAY_MS) : 0;
  return own < 1 || own > 3650
    ? LIFETIMES_IN_DAYS
    : [...new Set([...LIFETIMES_IN_DAYS, own])].sort((left, right) => left - right);
}

/** With `isForSuccessor`, it asks about the key that replaces `existing`. */
export function ExpiryField({ existing, isForSuccessor }: { existing?: KeyView; isForSuccessor?: boolean }): ReactNode {
  const [choice, setChoice] = useState(existing?.expiresAt ? "keep" : "never");
  // Days count from when the form opened, so that a second try sends the very same request.
  const [openedAt] = useState(Date.now);
  const current = existing?.expiresAt && new Date(existing.expiresAt).toLocaleString();
  return (
    <div className="grid auto-cols-fr gap-3 sm:grid-flow-col">
      <Select
        label={isForSuccessor ? "The new key expires" : "Expires"}
        name="expiry"
        value={choice}
        onChange={(event) => setChoice(event.target.value)}
      >
        {current && (
          <option value="keep">
            {isForSuccessor ? "Unchanged" : "As it is"}: {current}
          </option>
        )}
        <option value="never">Never</option>
        {(existing && isForSuccessor ? lifetimesWithThatOf(existing) : LIFETIMES_IN_DAYS).map((days) => (
          <option key={days} value={days}>
            In {days} {days === 1 ? "day" : "days"}
          </option>
        ))}
        <option value="custom">At a time that I choose</option>
      </Select>
      <input type="hidden" name="openedAt" value={openedAt} />
      {choice === "custom" && (
        <Input label="Local time" name="expiryTime" type="datetime-local" max="9999-01-01T00:00" required />
      )}
    </div>
  );
}

/** Undefined leaves the expiry as it is. */
export function readExpiry(data: FormData): string | null | undefined {
  const choice = data.get("expiry") ?? "keep";
  if (choice === "keep") return undefined;
  if (choice === "never") return null;
  if (choice === "custom") return new Date(textOf(data, "expiryTime")).toISOString();
  return new Date(Number(data.get("openedAt")) + Number(choice) * DAY_MS).toISOString();
}
