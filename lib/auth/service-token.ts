import { hash } from "node:crypto";
import { settings } from "@/lib/settings";
import { shared } from "@/lib/shared";
import { invalidCredential, readBearer } from "./presented";

// Digests are compared, so the time that a comparison takes says nothing about a token.
const digests = shared(
  "service-tokens",
  () => new Set(settings().KEYWARD_SERVICE_TOKEN?.map((token) => hash("sha256", token))),
);

export function requireServiceToken(authorization: string | null | undefined): void {
  if (!digests().has(hash("sha256", readBearer(authorization)))) throw invalidCredential({ claimsKey: false });
}
