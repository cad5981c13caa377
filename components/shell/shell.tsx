import type { ReactNode } from "react";
import { Logo } from "./logo";
import { Nav } from "./nav";

type Props = { corner: ReactNode; links?: Record<string, string>; children: ReactNode };

export function Shell({ corner, links, children }: Props): ReactNode {
  return (
    <>
      <header className="border-b bg-surface">
        <a href="#content" className="link sr-only focus:not-sr-only">
          Skip to content
        </a>
        <div className="mx-auto max-w-6xl px-4 sm:px-6">
          <div className="flex h-14 items-center justify-between gap-4">
            <Logo />
            <div className="flex min-w-0 items-center gap-2">{corner}</div>
          </div>
          {links && <Nav label="Main" look="tabs" links={links} />}
        </div>
      </header>
      <main id="content" className="mx-auto flex max-w-6xl flex-col gap-6 px-4 py-8 sm:px-6">
        {children}
      </main>
    </>
  );
}
