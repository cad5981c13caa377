"use client";

import { type ReactNode, useState } from "react";
import type { DailyUse } from "@/lib/usage/read";
import { formatCount } from "../ui/format";
import { useHydrated } from "../ui/use-hydrated";

export type Point = DailyUse & { startMs: number };

const COMPACT = new Intl.NumberFormat("en", { notation: "compact" });

/** The top of the scale: a round number whose half is round too. */
function scaleFor(points: Point[]): number {
  const most = Math.max(2, ...points.map(({ accepted, refused }) => accepted + refused));
  const power = 10 ** Math.floor(Math.log10(most));
  return ([1, 2, 4, 6, 8].find((step) => step * power >= most) ?? 10) * power;
}

function Column({ point, top, isPicked }: { point: Point; top: number; isPicked: boolean }): ReactNode {
  const height = (count: number): string => (count > 0 ? `max(2px, ${(count / top) * 100}%)` : "0");
  return (
    <div className={`flex min-w-0 flex-1 flex-col items-center justify-end ${isPicked ? "bg-subtle" : ""}`}>
      <div className="z-10 w-3/4 max-w-10 bg-amber-500" style={{ height: height(point.refused) }} />
      <div className="z-10 w-3/4 max-w-10 bg-accent" style={{ height: height(point.accepted) }} />
    </div>
  );
}

/**
 * Hours are shown in the reader's zone. Days are UTC days, as quotas' are. An unseen slider lies over the columns,
 * so that a finger, the arrow keys and a screen reader can each pick one.
 */
export function UsageChart({ points, interval }: { points: Point[]; interval: "hour" | "day" }): ReactNode {
  const last = points.length - 1;
  const top = scaleFor(points);
  const hydrated = useHydrated();
  const [chosen, choose] = useState(Infinity);
  const picked = Math.min(chosen, last);
  const format = new Intl.DateTimeFormat(
    undefined,
    interval === "hour" ? { timeStyle: "short" } : { month: "short", day: "numeric", timeZone: "UTC" },
  );
  const when = (index: number): string => (hydrated ? format.format(points[index]?.startMs) : "");
  const { accepted = 0, refused = 0 } = points[picked] ?? {};
  const reading = `${when(picked)}: ${formatCount(accepted)} accepted, ${formatCount(refused)} refused`;
  return (
    <div className="grid grid-cols-[auto_1fr] gap-2 text-xs text-muted tabular-nums">
      <p className="col-span-2 h-4 text-right">{hydrated && reading}</p>
      <div aria-hidden className="-my-2 flex flex-col justify-between text-right">
        {[top, top / 2, 0].map((count) => (
          <span key={count}>{COMPACT.format(count)}</span>
        ))}
      </div>
      <div className="relative isolate flex h-44 border-y outline-accent outline-offset-2 has-focus-visible:outline-2">
        <div className="absolute inset-x-0 top-1/2 border-t" />
        {points.map((point, index) => (
          <Column key={point.startMs} point={point} top={top} isPicked={index === picked} />
        ))}
        <input
          type="range"
          aria-label={`Requests by ${interval}`}
          aria-valuetext={reading}
          max={last}
          value={picked}
          onChange={({ target }) => choose(target.valueAsNumber)}
          onPointerMove={({ currentTarget, nativeEvent }) =>
            choose(Math.max(0, Math.floor((nativeEvent.offsetX / currentTarget.offsetWidth) * points.length)))
          }
          className="absolute inset-0 z-20 size-full opacity-0"
        />
      </div>
      <div aria-hidden className="col-start-2 flex h-4 justify-between">
        {[0, Math.round(last / 2), last].map((index) => (
          <span key={index}>{when(index)}</span>
        ))}
      </div>
    </div>
  );
}
