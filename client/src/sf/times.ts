import { InvalidArgumentError } from "commander";

const DAY_SECONDS = 86_400;

const UNITS: { spelling: RegExp; seconds: number }[] = [
  { spelling: /^(s|secs?|seconds?)?$/, seconds: 1 },
  { spelling: /^(m|mins?|minutes?)$/, seconds: 60 },
  { spelling: /^(h|hrs?|hours?)$/, seconds: 3600 },
  { spelling: /^(d|days?)$/, seconds: DAY_SECONDS },
  { spelling: /^(w|weeks?)$/, seconds: 7 * DAY_SECONDS },
  { spelling: /^(mo|months?)$/, seconds: 30 * DAY_SECONDS },
  { spelling: /^(y|years?)$/, seconds: 365 * DAY_SECONDS },
];

/** A date, with or without a time of day. Its groups are the date, the time, Z or UTC, and an offset's hours and minutes. */
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:(Z|UTC)|([+-]\d\d):?(\d\d)?)?)?$/i;

/** A duration may lack its count, which is then 1, or its unit, which is then seconds. */
function toSeconds(text: string): number | undefined {
  const [, count = "", unitName = ""] = /^(\d*) ?([a-z]*)$/.exec(text) ?? [];
  if (!count && !unitName) return undefined;
  const unit = UNITS.find(({ spelling }) => spelling.test(unitName));
  return unit && Number(count || 1) * unit.seconds;
}

/** A duration in seconds. The server has the same bound, but its error would give it in seconds rather than days. */
export function parseDuration(text: string, maxDays: number): number {
  const seconds = toSeconds(text);
  if (seconds === undefined) throw new InvalidArgumentError("Expected a duration such as 90s, 15m, 12h or 7d.");
  if (seconds > maxDays * DAY_SECONDS) throw new InvalidArgumentError(`It can be at most ${maxDays} days.`);
  return seconds;
}

/** Milliseconds since 1970, or NaN if the text is no time. */
function toEpochMs(text: string, direction: 1 | -1): number {
  if (/^\d+ ?[a-z]+$/.test(text)) return Date.now() + direction * (toSeconds(text) ?? Number.NaN) * 1000;
  const [, day, clock, utc, hours, minutes = "00"] = TIME.exec(text) ?? [];
  if (!day) return Number.NaN;
  // Date would take February 30 for a day in March.
  if (!new Date(day).toJSON()?.startsWith(day)) throw new InvalidArgumentError("There is no such day.");
  if (!clock) return Date.parse(day);
  if (utc) return Date.parse(`${day}T${clock}Z`);
  if (hours) return Date.parse(`${day}T${clock}${hours}:${minutes}`);
  return Date.parse(`${day}T${clock}`);
}

/**
 * An ISO time. A date means its start in UTC, and a time with no offset is local. A duration is counted from now: into
 * the future if `direction` is 1, and into the past if it is -1.
 */
export function parseTime(text: string, direction: 1 | -1): string {
  const time = new Date(toEpochMs(text, direction));
  if (Number.isNaN(time.getTime()))
    throw new InvalidArgumentError(
      "Expected a duration, a date or a time, such as 30d, 2030-01-31 or 2030-01-31T12:00Z.",
    );
  return time.toISOString();
}

export function shortTime(time: string | null): string {
  return time ? `${time.slice(0, 16).replace("T", " ")}Z` : "never";
}
