import { setTimeout as sleep } from "node:timers/promises";
import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import { accountOfSubject } from "@/lib/accounts/account";
import { ApiError, unavailable } from "@/lib/base/errors";
import { shared } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { isStorable } from "@/lib/http/input";
import { fetchService } from "@/lib/http/outbound";
import type { Identity } from "./identify";

/** Made-up key ids cause at most one fetch in this time. */
const REFETCH_COOLDOWN_MS = 1000;
const CLOCK_SKEW_SECONDS = 5;

const keySet = shared("clerk-keys", () =>
  createRemoteJWKSet(new URL(`${settings().CLERK_ISSUER}/.well-known/jwks.json`), {
    [customFetch]: fetchService,
    timeoutDuration: 3000,
    cooldownDuration: REFETCH_COOLDOWN_MS,
  }),
);

// By code, not class: the shared key set may come from another bundle's copy of jose.
function isUnknownKey(error: unknown): boolean {
  return [errors.JWKSNoMatchingKey.code, errors.JWKSMultipleMatchingKeys.code].includes(
    (error as errors.JOSEError).code,
  );
}

const signingKey: JWTVerifyGetKey = async (header, token) => {
  const wasCoolingDown = keySet().coolingDown;
  try {
    return await keySet()(header, token).catch(async (error) => {
      if (!isUnknownKey(error) || !wasCoolingDown) throw error;
      // The key may be brand new. Wait for the next fetch rather than call a good token bad.
      await sleep(REFETCH_COOLDOWN_MS + 10);
      return keySet()(header, token);
    });
  } catch (error) {
    throw isUnknownKey(error) ? error : unavailable("Clerk's key set is unavailable");
  }
};

/** Verifies a Clerk session token: https://clerk.com/docs/guides/sessions/session-tokens */
export async function identifyClerkToken(token: string): Promise<Identity | undefined> {
  const { CLERK_ISSUER: issuer, CLERK_AUTHORIZED_PARTIES: parties, CLERK_ALLOW_NO_AZP } = settings();
  const verified = await jwtVerify(token, signingKey, {
    issuer,
    algorithms: ["RS256"],
    clockTolerance: CLOCK_SKEW_SECONDS,
  }).catch((error) => {
    if (error instanceof ApiError) throw error;
  });
  if (!verified) return undefined;
  const { sub, sid, azp, sts, act, exp = 0 } = verified.payload;
  const isSession = typeof sid === "string" && sid !== "" && sts !== "pending" && exp * 1000 > Date.now();
  // Clerk leaves `azp` out of a token that was made with no Origin, as a native app's is.
  const isForUs = azp === undefined ? CLERK_ALLOW_NO_AZP : typeof azp === "string" && parties?.includes(azp);
  if (!isSession || !isForUs || typeof sub !== "string" || sub === "" || !isStorable(sub)) return undefined;
  const account = await accountOfSubject("clerk", `${issuer} ${sub}`, sub);
  return account && !account.blocked
    ? { credential: "clerk", account, impersonated: act !== undefined && act !== null }
    : undefined;
}
