import { settings } from "@/lib/base/settings";
import { encodeUrl } from "@/lib/http/encode-url";
import { mainSpace } from "@/lib/policy/format";

/** An example of a call that a key of this space can make. `base` is the operator's API, or Keyward's own `origin`. */
export function exampleCall(origin: string, space: string = mainSpace()): { base: string; path: string } | undefined {
  const { API_URL, API_EXAMPLE_PATH } = settings();
  if (space === mainSpace()) return { base: API_URL ?? origin, path: API_EXAMPLE_PATH ?? (API_URL ? "/" : "/api/me") };
  return space === "data" && !API_URL ? { base: origin, path: "/v1/me" } : undefined;
}

export function exampleUrl(origin: string, space?: string): string | undefined {
  const call = exampleCall(origin, space);
  return call && encodeUrl(call.base + call.path);
}
