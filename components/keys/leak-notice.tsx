import Link from "next/link";
import type { ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { StoredKey } from "@/lib/policy/view";
import { ActionButton } from "../ui/action-button";
import { Notice } from "../ui/notice";
import { Time } from "../ui/time";

type Props = { leaks: StoredKey[]; home: string; dismiss(): Promise<ActionResult> };

export function LeakNotice({ leaks, home, dismiss }: Props): ReactNode {
  if (leaks.length === 0) return null;
  return (
    <Notice tone="bad" role="alert" className="flex flex-wrap items-start justify-between gap-3 p-4">
      <div className="min-w-0 flex-1 basis-64">
        <p className="font-semibold">
          {leaks.length === 1 ? "A key of yours was" : "Keys of yours were"} reported as leaked, and revoked
        </p>
        <ul className="my-1">
          {leaks.map((key) => (
            <li key={key.id}>
              <Link className="underline" prefetch={false} href={`${home}/keys/${key.id}`}>
                <bdi>{key.name}</bdi>
              </Link>
              , <Time value={key.leakedAt} />
            </li>
          ))}
        </ul>
        <p>Create a replacement, and look in Activity for changes that you did not make.</p>
      </div>
      <ActionButton action={dismiss}>Dismiss</ActionButton>
    </Notice>
  );
}
