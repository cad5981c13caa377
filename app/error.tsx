"use client";

import type { ReactNode } from "react";
import { Panel } from "@/components/shell/panel";
import { Button } from "@/components/ui/button";

export default function Failure(): ReactNode {
  return (
    <Panel
      title="This page could not load"
      description="The database or the sign-in service may be down for a moment. If you were saving something, check whether it went through."
    >
      <Button variant="primary" onClick={() => location.reload()}>
        Try again
      </Button>
    </Panel>
  );
}
