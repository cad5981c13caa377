import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSettings, SETTING_NAMES } from "./settings";

test.each([
  [{ PORT: "80a" }, "PORT"],
  [{ APP_URL: "keys.example.com" }, "APP_URL"],
  [{ APP_URL: "https://example.com/keys" }, "APP_URL must be an origin"],
  [{ API_KEY_HASH: "md5" }, "API_KEY_HASH"],
  [{ API_KEY_HMAC_SECRET: "hunter2" }, "API_KEY_HMAC_SECRET must be at least 32"],
  [{ KEY_SPACES: "api:a_,data:a_" }, "KEY_SPACES must not repeat"],
  [{ KEY_SPACES: "api" }, "KEY_SPACES"],
  [{ TRUSTED_PROXIES: "nginx" }, "TRUSTED_PROXIES"],
  [{ CORS_ORIGINS: "app.example.com" }, "CORS_ORIGINS must be origins"],
  [{ CORS_ORIGINS: "https://*.example.com" }, "CORS_ORIGINS must be origins"],
  [{ ALLOWED_HOSTS: "keyward:3000" }, "ALLOWED_HOSTS must be host names"],
  ...["hunter2/b", "12/hunter2", "12?hunter2", "12#hunter2", "12?a=hunter2", "a@b/hunter2"].flatMap((password) => [
    [{ SMTP_URL: `smtp://user:${password}@host:587` }, /SMTP_URL .*percent-encoded/],
    [{ DATABASE_URL: `postgres://user:${password}@host/postgres` }, /DATABASE_URL .*percent-encoded/],
  ]),
  [{ WALLET_SIGN_IN: "perhaps" }, "WALLET_SIGN_IN"],
  [
    { DATABASE_URL: "postgres://a:hunter2@db/x" },
    "SUPABASE_URL, SUPABASE_PUBLISHABLE_KEY, API_KEY_HMAC_SECRET must be set",
  ],
  [{ CLERK_ISSUER: "https://clerk.example.com" }, "CLERK_AUTHORIZED_PARTIES must be set"],
])("%j is refused by name, without its value", (environment, message) => {
  expect(() => parseSettings(environment)).toThrow(message);
  expect(() => parseSettings(environment)).not.toThrow("hunter2");
});

test("blank means unset, and optional features are off", () => {
  const given = parseSettings({ PORT: " ", DATABASE_URL: "", KEY_SCOPES: "a:b, c=Does c" });
  expect(given).toMatchObject({
    PORT: 3000,
    MAX_ACTIVE_KEYS: 10,
    KEY_SCOPES: [{ name: "a:b" }, { name: "c", description: "Does c" }],
    WALLET_SIGN_IN: false,
    CLERK_ISSUER: undefined,
  });
});

test("every setting is documented", () => {
  const doc = readFileSync("docs/settings.md", "utf8");
  expect(SETTING_NAMES.filter((name) => !doc.includes(`\`${name}\``))).toEqual([]);
});

test("every line of .env.example is a setting, and together they are taken", () => {
  const given = parseEnv(readFileSync(".env.example", "utf8").replace(/^# (?=\w+=)/gm, ""));
  expect(SETTING_NAMES).toEqual(expect.arrayContaining(Object.keys(given)));
  const made = { API_KEY_HMAC_SECRET: "s".repeat(64), APP_LOGO: "" };
  expect(parseSettings({ ...given, ...made })).toMatchObject({ APP_NAME: "Skycast" });
});

test("any value of any setting is taken or refused by name, and never repeated", () => {
  const start = fc.constantFrom("", "http://", "postgres://a:", "smtp://[", "10.0.0.0/", "api:", "-", ",");
  fc.assert(
    fc.property(fc.constantFrom(...SETTING_NAMES), start, fc.string({ unit: "binary" }), (name, before, after) => {
      try {
        parseSettings({ [name]: `${before}hunter2${after}` });
      } catch ({ message }) {
        expect(message).toContain(name);
        expect(message).not.toContain("hunter2");
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});
