import type { ReactNode } from "react";
import type { DailyUse } from "@/lib/usage/read";
import { formatCount } from "../ui/format";

const HEIGHT = 24;
const STEP = 7;
const WIDTH = 5;

/**
 * A bar a day, with refused requests on top of accepted ones. The bars are drawn as three paths, to keep the page
 * small, since every row has such a chart.
 */
export function UsageBars({ days }: { days: DailyUse[] }): ReactNode {
  const busiest = Math.max(1, ...days.map((day) => day.accepted + day.refused));
  const size = (count: number): number => (count === 0 ? 0 : Math.max(2, Math.round((count / busiest) * (HEIGHT - 2))));
  const bars = (barOf: (day: DailyUse) => { bottom: number; height: number }): string =>
    days
      .map(barOf)
      .map(({ bottom, height }, index) =>
        height > 0 ? `M${index * STEP} ${HEIGHT - bottom}v-${height}h${WIDTH}v${height}z` : "",
      )
      .join("");
  const total = (kind: keyof DailyUse): string => formatCount(days.reduce((sum, day) => sum + day[kind], 0));
  return (
    <svg role="img" width={days.length * STEP} height={HEIGHT}>
      <title>{`${total("accepted")} accepted and ${total("refused")} refused in ${days.length} days`}</title>
      <path className="fill-line" d={bars(() => ({ bottom: 0, height: 2 }))} />
      <path className="fill-accent" d={bars((day) => ({ bottom: 0, height: size(day.accepted) }))} />
      <path className="fill-amber-500" d={bars((day) => ({ bottom: size(day.accepted), height: size(day.refused) }))} />
    </svg>
  );
}
