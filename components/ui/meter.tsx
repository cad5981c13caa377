import clsx from "clsx";
import type { ReactNode } from "react";

const FILLS = { neutral: "bg-accent", warn: "bg-amber-500", bad: "bg-red-600" };

type Props = { label: string; used: number; limit: number; tone?: keyof typeof FILLS };

/** A bar that fills as something is used. */
export function Meter({ label, used, limit, tone = "neutral" }: Props): ReactNode {
  const share = limit > 0 ? Math.min(1, Math.max(0, used / limit)) : 1;
  return (
    <div className="h-2 overflow-hidden rounded-full bg-line">
      <meter className="sr-only" aria-label={label} value={used} max={limit} />
      <div className={clsx("h-full rounded-full", FILLS[tone])} style={{ width: `${share * 100}%` }} />
    </div>
  );
}
