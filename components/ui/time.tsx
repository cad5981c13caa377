"use client";

import type { ReactNode } from "react";
import { useHydrated } from "./use-hydrated";

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 31_536_000],
  ["month", 2_592_000],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

function relative(time: Date): string {
  const seconds = (time.getTime() - Date.now()) / 1000;
  for (const [unit, unitSeconds] of UNITS) {
    // A unit is used from one and a half of it, so that 30 hours do not become "1 day". Minutes are used from one.
    const leastSeconds = unit === "minute" ? unitSeconds : unitSeconds * 1.5;
    if (Math.abs(seconds) >= leastSeconds)
      return new Intl.RelativeTimeFormat("en").format(Math.round(seconds / unitSeconds), unit);
  }
  return seconds > 5 ? "in under a minute" : "just now";
}

/**
 * Shows a relative time, and the exact local one on hover. The server knows neither the reader's clock nor their time
 * zone, so it renders only the date.
 */
export function Time({ value, exact }: { value: string | null; exact?: boolean }): ReactNode {
  const hydrated = useHydrated();
  if (value === null) return "Never";
  if (!hydrated) return <time dateTime={value}>{value.slice(0, 10)}</time>;
  const time = new Date(value);
  const shown = exact ? time.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }) : relative(time);
  return (
    <time dateTime={value} title={time.toLocaleString(undefined, { dateStyle: "full", timeStyle: "long" })}>
      {shown}
    </time>
  );
}
