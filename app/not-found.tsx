import Link from "next/link";
import type { ReactNode } from "react";
import { Panel } from "@/components/shell/panel";

export default function NotFound(): ReactNode {
  return (
    <Panel title="Page not found" description="There is nothing at this URL, or it belongs to another account.">
      <Link className="link" href="/dashboard/keys">
        Go to your keys
      </Link>
    </Panel>
  );
}
