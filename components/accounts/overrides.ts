const NAMES = { quota: "quota", rateLimit: "rate limit", scopes: "scopes", maxActiveKeys: "key cap" };

/** The limits that an account has of its own, such as "quota and key cap". Empty if it has none. */
export function nameOverrides(overrides: Partial<Record<keyof typeof NAMES, unknown>>): string {
  const own = Object.entries(NAMES).filter(([field]) => overrides[field as keyof typeof NAMES] !== null);
  return new Intl.ListFormat("en").format(own.map(([, name]) => name));
}
