import { setTimeout as sleep } from "node:timers/promises";
import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import { accountOfSubject } from "@/lib/accounts/account";
import { ApiError, unavailable } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { isStorable } from "@/lib/http/input";
import { fetchService } from "@/lib/http/outbound";
import type { Identity } from "./identify";

/** Clerk's keys are fetched again at most once in this time, however many tokens name an unknown key. */
const REFETCH_COOLDOWN_MS = 1000;
const CLOCK_SKEW_SECONDS = 5;

const keySet = perThread("clerk-keys", () =>
  createRemoteJWKSet(new URL(`${settings().CLERK_ISSUER}/.well-known/jwks.json`), {
    [customFetch]: fetchService,
    timeoutDuration: 3000,
    cooldownDuration: REFETCH_COOLDOWN_MS,
  }),
);

// This compares codes and not classes, because the shared key set may come from another bundle's copy of jose.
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
      // Clerk may have only just added the key. Wait until the keys may be fetched again, so as not to refuse a good
      // token.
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
  // `sid` is the session's id, and `sts` its status. The allowance for clock skew does not extend a token's life.
  const isSession = typeof sid === "string" && sid !== "" && sts !== "pending" && exp * 1000 > Date.now();
  // `azp` is the origin that the token was made for. Clerk leaves it out where there was none, as in a native app.
  const isForUs = azp === undefined ? CLERK_ALLOW_NO_AZP : typeof azp === "string" && parties?.includes(azp);
  if (!isSession || !isForUs) return undefined;
  if (typeof sub !== "string" || sub === "" || !isStorable(sub)) return undefined;
  const account = await accountOfSubject("clerk", `${issuer} ${sub}`, sub);
  if (!account || account.blocked) return undefined;
  // `act` names whoever is impersonating the user.
  return { credential: "clerk", account, impersonated: act !== undefined && act !== null };
}
