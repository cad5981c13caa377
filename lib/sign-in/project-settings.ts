import { z } from "zod";
import { log } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { fetchService } from "@/lib/http/outbound";

const CACHE_MS = 30_000;
const RETRY_MS = 1000;
const TIMEOUT_MS = 3000;

const projectSchema = z.object({
  /** Each way of signing in, and whether it is on. */
  external: z.record(z.string(), z.unknown()).default({}),
  disable_signup: z.boolean().default(false),
  mailer_autoconfirm: z.boolean().default(false),
  saml_enabled: z.boolean().default(false),
});

export type ProjectSettings = z.output<typeof projectSchema>;

/** One request to Auth's REST API, with no session. */
export function fetchFromAuth(
  path: string,
  init: RequestInit = {},
  apikey: string = settings().SUPABASE_PUBLISHABLE_KEY,
): Promise<Response> {
  const options = { headers: { apikey, "content-type": "application/json" }, signal: AbortSignal.timeout(TIMEOUT_MS) };
  return fetchService(`${settings().SUPABASE_URL}/auth/v1${path}`, {
    ...options,
    cache: "no-store",
    redirect: "manual",
    ...init,
  });
}

export async function readProjectSettings(): Promise<ProjectSettings> {
  const response = await fetchFromAuth("/settings");
  if (!response.ok)
    throw new Error(
      `${settings().SUPABASE_URL} answered ${response.status}; check SUPABASE_URL and SUPABASE_PUBLISHABLE_KEY`,
    );
  return projectSchema.parse(await response.json());
}

const cache = perThread("project-settings", (): { untilMs: number; value?: Promise<ProjectSettings> } => ({
  untilMs: 0,
}));

/** As `readProjectSettings`, but cached for half a minute. While Auth is down, it returns the last settings it read. */
export function projectSettings(): Promise<ProjectSettings> {
  const state = cache();
  if (state.value && performance.now() < state.untilMs) return state.value;
  const last = state.value;
  state.untilMs = performance.now() + CACHE_MS;
  state.value = readProjectSettings().catch((error) => {
    log().warn({ error }, "could not read the project's sign-in settings");
    state.untilMs = performance.now() + RETRY_MS;
    return last ?? projectSchema.parse({});
  });
  return state.value;
}
