import { sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import type { Check } from "./check";

const SAMPLES = 5;
/** As docs/deploy-supabase.md advises. */
const NEAR_MS = 10;

/** Takes the quickest of a few empty statements, so that a busy moment is not taken for distance. */
export const checkDistance: Check = async () => {
  const times = await query(async (db) => {
    const samples = [];
    while (samples.length < SAMPLES) {
      const started = performance.now();
      await db.execute(sql`select`);
      samples.push(performance.now() - started);
    }
    return samples;
  }, 30_000);
  const roundTripMs = Math.min(...times);
  const found = `a round trip to the database takes ${roundTripMs.toFixed(1)} ms from this machine`;
  if (roundTripMs <= NEAR_MS) return found;
  return {
    warn: `${found}, and every verification waits for one; run Keyward in the same region, within ${NEAR_MS} ms`,
  };
};
