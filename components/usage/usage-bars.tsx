import type { ReactNode } from "react";
import type { DailyUse } from "@/lib/usage/read";
import { formatCount } from "../ui/format";

const HEIGHT = 24;
const STEP = 7;
const WIDTH = 5;

/** A bar a day, with refused requests on top of accepted ones. Paths, since there is one of these in every row. */
export function UsageBars({ days }: { days: DailyUse[] }): ReactNode {
  const busiest = Math.max(1, ...days.map((day) => day.accepted + day.refused));
  const size = (count: number): number => (count === 0 ? 0 : Math.max(2, Math.round((count / busiest) * (HEIGHT - 2))));
  const bars = (span: (day: DailyUse) => [from: number, height: number]): string =>
    days
      .map(span)
      .map(([from, height], index) =>
        height > 0 ? `M${index * STEP} ${HEIGHT - from}v-${height}h${WIDTH}v${height}z` : "",
      )
      .join("");
  const total = (kind: keyof DailyUse): string => formatCount(days.reduce((sum, day) => sum + day[kind], 0));
  return (
    <svg role="img" width={days.length * STEP} height={HEIGHT}>
      <title>{`${total("accepted")} accepted and ${total("refused")} refused in ${days.length} days`}</title>
      <path className="fill-line" d={bars(() => [0, 2])} />
      <path className="fill-accent" d={bars((day) => [0, size(day.accepted)])} />
      <path className="fill-amber-500" d={bars((day) => [size(day.accepted), size(day.refused)])} />
    </svg>
  );
}
