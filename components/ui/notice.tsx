import clsx from "clsx";
import type { ComponentProps, ReactNode } from "react";

const TONES = {
  neutral: "bg-subtle text-muted",
  good: "bg-good-soft text-good",
  warn: "bg-warn-soft text-warn",
  bad: "bg-bad-soft text-bad",
};

export type Tone = keyof typeof TONES;

export function Notice({ tone = "neutral", className, ...props }: ComponentProps<"div"> & { tone?: Tone }): ReactNode {
  return <div className={clsx("rounded-lg px-3.5 py-2.5", TONES[tone], className)} {...props} />;
}

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className={clsx("inline-block whitespace-nowrap rounded-md px-1.5 py-0.5 text-xs font-medium", TONES[tone])}>
      {children}
    </span>
  );
}
