"use client";

import { type ReactNode, useState } from "react";
import type { RotationEffects } from "@/lib/keys/rotation-effects";
import type { KeyView } from "@/lib/policy/view";
import { Select } from "../ui/field";
import { Notice } from "../ui/notice";
import { Time } from "../ui/time";
import { type LookUp, useLookUp } from "../ui/use-look-up";
import { nameApps } from "./connected-apps";
import { ExpiryField } from "./expiry-field";

const GRACES = { "Not at all": 0, "1 hour": 3600, "24 hours": 86_400, "7 days": 604_800 };

function describeStop(graceSeconds: number, expiresAt: string | null): ReactNode {
  if (graceSeconds === 0) return <span key="now">The old key will stop immediately.</span>;
  const endOfGrace = new Date(Date.now() + graceSeconds * 1000).toISOString();
  const expiresSooner = expiresAt !== null && expiresAt < endOfGrace;
  return (
    <span key={String(expiresSooner)} className={expiresSooner ? "font-medium text-warn" : undefined}>
      {expiresSooner ? "The old key will stop sooner, when it expires: " : "The old key will stop on "}
      <Time exact value={expiresSooner ? expiresAt : endOfGrace} />.
    </span>
  );
}

/** The rotate dialog's fields, and all that the rotation will do besides. */
export function RotationFields({ apiKey, lookUp }: { apiKey: KeyView; lookUp: LookUp<RotationEffects> }): ReactNode {
  const [graceSeconds, setGraceSeconds] = useState(GRACES["24 hours"]);
  const found = useLookUp(lookUp);
  const effects = found?.success ? found.data : undefined;
  const { enabled, expiresAt } = effects ?? apiKey;
  return (
    <>
      <Select
        label="Keep the old key working for"
        name="grace"
        value={graceSeconds}
        onChange={(event) => setGraceSeconds(Number(event.target.value))}
        hint={describeStop(graceSeconds, expiresAt)}
      >
        {Object.entries(GRACES).map(([label, seconds]) => (
          <option key={label} value={seconds}>
            {label}
          </option>
        ))}
      </Select>
      {apiKey.expiresAt && <ExpiryField existing={apiKey} isForSuccessor />}
      {!enabled && <Notice tone="warn">This key is disabled, so the new one will be disabled too.</Notice>}
      {effects?.earlierKey && (
        <Notice tone="warn">
          The key that this one replaced, <code translate="no">{effects.earlierKey.hint}</code>, will stop at once. It
          was to work until <Time exact value={effects.earlierKey.expiresAt} />.
        </Notice>
      )}
      {effects && effects.apps.length > 0 && (
        <Notice>
          <bdi>{nameApps(effects.apps)}</bdi> will move to the new key, and stay connected.
        </Notice>
      )}
      {found && !found.success && (
        <Notice tone="warn">
          The rest could not be checked. A key that this one replaced stops too, and connected apps move to the new key.
        </Notice>
      )}
    </>
  );
}
