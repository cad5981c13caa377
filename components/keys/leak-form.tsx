"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { reportsFor } from "@/lib/policy/key-candidates";
import { Button } from "../ui/button";
import { Textarea } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

type Props = { prefixes: string[]; report(keys: string[]): Promise<ActionResult<number>> };
type Outcome = { found: number; hasUntriedWords: boolean };

/** It says what was found in the text, and never whether that was a live key. */
function OutcomeNotice({ found, hasUntriedWords, prefixes }: Outcome & Pick<Props, "prefixes">): ReactNode {
  const beginnings = new Intl.ListFormat("en", { type: "disjunction" }).format(prefixes);
  const sentences = [
    found > 0
      ? `Thank you. We found ${found.toLocaleString("en")} ${found === 1 ? "key" : "keys"} of our format in there. Any that still worked is now revoked, and its owner will see a notice.`
      : `We found no whole key of our format, which begins with ${beginnings}. Check that none of it is missing.`,
    found === 0 &&
      !hasUntriedWords &&
      "Some older keys look different: if you pasted one of those whole, it is revoked.",
    hasUntriedWords &&
      "Some older keys look different, and may be missed in so long a text. Paste such a key by itself.",
  ];
  return (
    <Notice tone={found > 0 ? "good" : "warn"} role="status">
      {sentences.filter(Boolean).join(" ")}
    </Notice>
  );
}

export function LeakForm({ prefixes, report }: Props): ReactNode {
  const { run, pending, failure, setFailure } = useAction();
  const [outcome, setOutcome] = useState<Outcome>();

  async function sendAll(reports: string[][]): Promise<ActionResult<number>> {
    let found = 0;
    for (const keys of reports) {
      const result = await report(keys);
      if (!result.success) return result;
      found += result.data;
    }
    return { success: true, data: found };
  }

  function submit(data: FormData): void {
    const { reports, hasUntriedWords } = reportsFor(textOf(data, "keys"), prefixes);
    setOutcome(undefined);
    if (reports.length === 0)
      setFailure({ success: false, error: "That is too short to be a key. Paste the whole key." });
    else
      void run(
        () => sendAll(reports),
        (found) => setOutcome({ found, hasUntriedWords }),
      );
  }

  return (
    <Form
      failure={failure}
      onSubmit={submit}
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Report and revoke
        </Button>
      }
    >
      <Textarea
        label="Found keys"
        name="keys"
        rows={4}
        autoComplete="off"
        hint="One key, several, or the text that you found them in."
        required
      />
      {outcome && <OutcomeNotice {...outcome} prefixes={prefixes} />}
    </Form>
  );
}
