import type { ReactNode } from "react";
import { firstOfMonth } from "@/lib/policy/periods";
import { buttonStyle } from "../ui/button-style";
import { formatMonth } from "../ui/format";
import { withQuery } from "../ui/layout";

/** Downloads every account's usage in the month that begins on `from`. */
export function ExportLink({ from }: { from: string }): ReactNode {
  const href = withQuery("/api/admin/usage", { from, to: firstOfMonth(from, 1), format: "csv" });
  return (
    <a className={buttonStyle()} href={href} download>
      Export {formatMonth(from)}
    </a>
  );
}
