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
  const [unit, size] =
    UNITS.find(([name, length]) => Math.abs(seconds) >= length * (name === "minute" ? 1 : 1.5)) ?? [];
  if (!unit || !size) return seconds > 5 ? "in under a minute" : "just now";
  return new Intl.RelativeTimeFormat("en").format(Math.round(seconds / size), unit);
}

/** Relative, with the exact local time on hover. The server knows neither the clock nor the zone, so it gives the date. */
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
