import type { Account } from "../types.js";
import type { Flags } from "./config.js";
import { report, table } from "./output.js";
import { ownerOf } from "./teams.js";

const BAR_WIDTH = 20;

const WINDOW_NAMES: Record<number, string> = { 1: "second", 60: "minute", 3600: "hour", 86400: "day" };

const WARNINGS = {
  low: "You are running out. When nothing is left, requests are refused.",
  onCredits: "Your quota is used up. Requests now use your credits.",
  out: "Nothing is left, so requests are being refused.",
};

function count(number: number): string {
  return number.toLocaleString("en");
}

function describeQuota({ quota }: Account): string {
  if (!quota) return "Unlimited";
  const { limit, remaining, resetAt } = quota;
  if (limit === 0) return "None: credits pay for every request";
  const bar = "#".repeat(Math.round((1 - remaining / limit) * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  const refill = resetAt ? `refills on ${resetAt.slice(0, 10)} at midnight UTC` : "does not refill";
  return `[${bar}] ${count(remaining)} of ${count(limit)} left, ${refill}`;
}

function describeRate({ rateLimit }: Account): string {
  if (!rateLimit) return "Unlimited";
  const { limit, windowSeconds, counts } = rateLimit;
  const window = WINDOW_NAMES[windowSeconds] ?? `${count(windowSeconds)} seconds`;
  return `${count(limit)} ${counts === "requests" ? "requests" : "units"} per ${window}`;
}

function describeCredits(credits: number): string {
  return credits < 0 ? `${count(-credits)} overdrawn` : `${count(credits)} left`;
}

function warningFor({ standing = "fine", upgradeUrl }: Account): string | undefined {
  if (standing === "fine") return undefined;
  if (standing === "onCredits") return WARNINGS.onCredits;
  const advice = upgradeUrl ? `Get more: ${upgradeUrl}` : "To get more, contact us.";
  return `${WARNINGS[standing]} ${advice}`;
}

/** The account's plan and what is left of it, as the dashboard shows them. It spends nothing. */
export async function showUsage(flags: Flags): Promise<void> {
  const owner = await ownerOf(flags);
  const account = await owner.account();
  const rows: string[][] = [];
  if (account.plan) rows.push(["Plan", account.plan.name]);
  rows.push(["Quota", describeQuota(account)]);
  if (typeof account.credits === "number") rows.push(["Credits", describeCredits(account.credits)]);
  rows.push(["Rate limit", describeRate(account)]);
  rows.push(["Keys", `${count(account.activeKeys)} of ${count(account.keyCap)} in use`]);
  const lines = table(rows);
  const warning = warningFor(account);
  if (warning) lines.push("", warning);
  report(flags.json, account, lines);
}
