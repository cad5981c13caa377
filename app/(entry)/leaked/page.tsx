import type { Metadata } from "next";
import type { ReactNode } from "react";
import { LeakForm } from "@/components/keys/leak-form";
import { Panel } from "@/components/shell/panel";
import { settings } from "@/lib/base/settings";
import { reportLeakAction } from "../actions";

export const metadata: Metadata = { title: "Report a leaked key" };

export default function LeakedPage(): ReactNode {
  return (
    <Panel
      title="Report a leaked key"
      description="Found an API key where it should not be? Paste it here and it stops working at once. You need no account."
    >
      <LeakForm prefixes={settings().KEY_SPACES.map(({ prefix }) => prefix)} report={reportLeakAction} />
    </Panel>
  );
}
