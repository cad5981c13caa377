"use client";

import type { ReactNode } from "react";
import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from "recharts";
import type { DailyUse } from "@/lib/usage/read";
import { useHydrated } from "../ui/use-hydrated";

export type Point = DailyUse & { startMs: number };

const AXIS = { axisLine: false, tickLine: false, tick: { fill: "var(--muted)", fontSize: 12 } };
const TOOLTIP = { background: "var(--surface)", border: "1px solid var(--line)", borderRadius: 8 };

/** Hours are shown in the reader's zone. Days are UTC days, as quotas' are. */
export function UsageChart({ points, interval }: { points: Point[]; interval: "hour" | "day" }): ReactNode {
  const hydrated = useHydrated();
  const format = new Intl.DateTimeFormat(
    undefined,
    interval === "hour" ? { timeStyle: "short" } : { month: "short", day: "numeric", timeZone: "UTC" },
  );
  const label = (startMs: unknown): string => format.format(Number(startMs));
  return (
    <div className="h-56">
      {hydrated && (
        <BarChart
          responsive
          width="100%"
          height="100%"
          data={points}
          title={`Accepted and refused requests by ${interval}`}
          margin={{ top: 8, right: 12 }}
        >
          <CartesianGrid vertical={false} stroke="var(--line)" />
          <XAxis dataKey="startMs" tickFormatter={label} minTickGap={32} {...AXIS} />
          <YAxis
            allowDecimals={false}
            width={44}
            tickFormatter={new Intl.NumberFormat("en", { notation: "compact" }).format}
            {...AXIS}
          />
          <Tooltip
            labelFormatter={label}
            contentStyle={TOOLTIP}
            itemStyle={{ color: "var(--ink)" }}
            cursor={{ fill: "var(--subtle)" }}
          />
          <Bar
            dataKey="accepted"
            name="Accepted"
            stackId="all"
            fill="var(--accent)"
            maxBarSize={40}
            isAnimationActive={false}
          />
          <Bar
            dataKey="refused"
            name="Refused"
            stackId="all"
            fill="#f59e0b"
            maxBarSize={40}
            isAnimationActive={false}
          />
        </BarChart>
      )}
    </div>
  );
}
