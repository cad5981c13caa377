import { z } from "zod";
import { settings } from "@/lib/base/settings";
import type { Operation } from "./operation";
import { OPERATIONS } from "./operations";

const SECTIONS: Record<string, RegExp> = {
  Keys: /^\/api\/(keys|tokens|audit)\b/,
  Account: /^\/api\/(me|whoami|account|usage)\b/,
  Teams: /^\/api\/(teams|invitations)\b/,
};

/** What a customer would call themselves, by section. The rest is the operator's, or is called by browsers and tools. */
export function customerOperations(): Record<string, Operation[]> {
  const all = Object.values(OPERATIONS).flat();
  return Object.fromEntries(
    Object.entries(SECTIONS)
      .filter(([title]) => title !== "Teams" || settings().MAX_TEAMS > 0)
      .map(([title, paths]) => [title, all.filter(({ route }) => paths.test(route.split(" ")[1] ?? ""))]),
  );
}

/** An account's `kind` names the services that sign people in. To a customer it is just a string. */
export function hideInternalChoices({ jsonSchema }: { jsonSchema: { enum?: unknown[] } }): void {
  if (jsonSchema.enum?.includes("supabase")) delete jsonSchema.enum;
}

const SAMPLES: Record<string, unknown> = {
  name: "Production",
  role: "member",
  key: "Production",
  keys: ["THE_KEY_THAT_YOU_FOUND"],
  token: "THE_INVITATIONS_TOKEN",
  graceSeconds: 3600,
  ttlSeconds: 600,
};

/** A small body that the route accepts, where one can be made from the samples. */
export function sampleBody({ body }: Operation): object | undefined {
  const fields = Object.keys((body && z.toJSONSchema(body, { io: "input" }).properties) ?? {});
  const sample = Object.fromEntries(Object.entries(SAMPLES).filter(([name]) => fields.includes(name)));
  return body?.safeParse(sample).success ? sample : undefined;
}
