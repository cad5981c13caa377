import type { ReactElement } from "react";

/** Strokes on a grid of 24. A library of icons would add 50 MB to the first start, for these eight. */
const STROKES = {
  check: "M4.5 12.5l5 5 10-11",
  choose: "M7.5 9L12 4.5 16.5 9M7.5 15l4.5 4.5 4.5-4.5",
  copy: "M9 9h12v12H9zM5 15H3V3h12v2",
  more: "M5 11a1 1 0 100 2 1 1 0 000-2zM12 11a1 1 0 100 2 1 1 0 000-2zM19 11a1 1 0 100 2 1 1 0 000-2z",
  person: "M12 3.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM4.5 21c0-3.5 3-5 7.5-5s7.5 1.5 7.5 5",
  plus: "M12 4.5v15M4.5 12h15",
  spinner: "M12 3a9 9 0 109 9",
  wallet: "M3 7h18v13H3zM3 7l14-4v4M15.5 13.5H17",
};

/** Decoration beside a label, so screen readers skip it. */
export function Icon({ name, className }: { name: keyof typeof STROKES; className?: string }): ReactElement {
  return (
    <svg aria-hidden width={24} height={24} viewBox="0 0 24 24" fill="none" className={className}>
      <path d={STROKES[name]} stroke="currentColor" strokeWidth={2} strokeLinecap="round" strokeLinejoin="round" />
    </svg>
  );
}
