import type { ReactNode } from "react";
import { Panel } from "../shell/panel";
import { buttonStyle } from "../ui/button-style";

type Props = { title?: string; description: ReactNode; href: string; nextStep: string };

/** What came of a mailed link, by default that it no longer works, and the one thing to do next. */
export function LinkPanel({ title = "This link no longer works", description, href, nextStep }: Props): ReactNode {
  return (
    <Panel title={title} description={description}>
      <a className={buttonStyle("primary")} href={href}>
        {nextStep}
      </a>
    </Panel>
  );
}
