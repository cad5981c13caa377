import { stack, verify } from "../support/api";

/** The tests change a team on the first instance, and look for the effect on this one. */
export const on = stack.secondUrl;

/** The code that verification gives each key there. */
export function codes(...keys) {
  return Promise.all(keys.map(async ({ key }) => (await verify(key, {}, { on })).code));
}
