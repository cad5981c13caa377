import { setTimeout as sleep } from "node:timers/promises";
import { type Load, type Result, runLoad } from "./load.ts";

export const ROUNDS = 5;
/** The interval at which usage is written, so that every round pays for its own. */
export const SECONDS = 3;

/** `beside` runs for the length of a round, and is not measured. */
type Entry = Omit<Load, "seconds"> & { beside?: (seconds: number) => Promise<unknown> };

/** A function gets the round's number, 0 being the warm-up. */
export type Contender = Entry | ((round: number) => Entry);

export function median(values: number[]): number {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)] ?? Number.NaN;
}

/** Runs each contender once to warm up and then in alternating rounds. Prints and returns the medians. */
export async function compare<Name extends string>(
  title: string,
  contenders: Record<Name, Contender>,
  seconds: number = SECONDS,
): Promise<Record<Name, Result>> {
  console.log(`\n${title}`);
  const entries = Object.entries<Contender>(contenders).map(([name, contender]) => ({
    name,
    contender,
    results: [] as Result[],
  }));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { contender, results } of entries) {
      const { beside, ...load } = typeof contender === "function" ? contender(round) : contender;
      const [result] = await Promise.all([runLoad({ ...load, seconds }), beside?.(seconds)]);
      if (round > 0) results.push(result);
      await sleep(300);
    }
  }
  const medians = entries.map(({ name, results }) => {
    const of = (field: keyof Result): number => median(results.map((result) => result[field]));
    const rates = results.map((result) => Math.round(result.perSecond));
    const spread = `${Math.min(...rates)} to ${Math.max(...rates)}`;
    const latency = `median ${of("medianMs").toFixed(2)} ms, p99 ${of("p99Ms").toFixed(1)} ms`;
    console.log(
      `  ${name.padEnd(18)}${of("perSecond").toFixed(0).padStart(7)}/s (${spread}), ${latency}, generator at ${(of("generatorShare") * 100).toFixed(0)}% of a core`,
    );
    return [
      name,
      {
        perSecond: of("perSecond"),
        medianMs: of("medianMs"),
        p99Ms: of("p99Ms"),
        slowestMs: of("slowestMs"),
        generatorShare: of("generatorShare"),
      },
    ];
  });
  return Object.fromEntries(medians);
}

export function judge(
  label: string,
  value: number,
  bound: "at least" | "at most",
  target: number,
  unit: string = "×",
): void {
  const isMet = bound === "at least" ? value >= target : value <= target;
  console.log(
    `  ${isMet ? "met   " : "MISSED"} ${label}: ${value.toFixed(value < 100 ? 2 : 0)}${unit} (target: ${bound} ${target}${unit})`,
  );
}

export function judgeRatio(label: string, ours: Result, theirs: Result, target: number): void {
  judge(label, ours.perSecond / theirs.perSecond, "at least", target);
}
