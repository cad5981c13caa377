import { newEmail, ok, PASSWORD, signUp } from "./api";
import { test as base } from "./fixtures";
import { startHosted } from "./hosted";
import { startInstance } from "./stack";

/** `site` is Keyward beside another app on the stand-in for a hosted project. Each test starts from the project's defaults. */
export const test = base.extend({
  running: [
    async ({ playwright: _ }, use) => {
      await using hosted = await startHosted({ database: true, users: 200_000 });
      hosted.config.providers = ["github", "google"];
      await using instance = await startInstance({ ...hosted.env, SUPABASE_SECRET_KEY: hosted.secretKey });
      hosted.config.redirectAllowList = [`${instance.url}/auth/confirm**`];
      await use({ ...hosted, instance, on: instance.url });
    },
    { scope: "worker", timeout: 120_000 },
  ],
  async site({ running }, use) {
    const defaults = { ...running.config };
    const logged = running.instance.stdout.length;
    await use({ ...running, log: () => running.instance.stdout.slice(logged) });
    Object.assign(running.config, defaults);
  },
  member: async ({ site }, use) => use(await signUp(site.on)),
});

export const newLogin = () => ({ email: newEmail(), password: PASSWORD });

/** Calls Auth as the project's other app would. */
export function askAuth({ env }, route, body) {
  const headers = { apikey: env.SUPABASE_PUBLISHABLE_KEY, "content-type": "application/json" };
  return ok(route.replace(" ", " /auth/v1"), { body, headers, on: env.SUPABASE_URL });
}

export function cookieOf(session) {
  return `sb-127-auth-token=base64-${Buffer.from(JSON.stringify(session)).toString("base64url")}`;
}
