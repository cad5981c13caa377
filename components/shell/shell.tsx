import type { ReactNode } from "react";
import { HelpLinks, Logo } from "./brand";

type Props = { corner: ReactNode; besideLogo?: ReactNode; nav?: ReactNode; children: ReactNode };

export function Shell({ corner, besideLogo, nav, children }: Props): ReactNode {
  return (
    <>
      <header className="border-b bg-surface">
        <a href="#content" className="link sr-only focus:not-sr-only">
          Skip to content
        </a>
        <div className="mx-auto max-w-6xl px-4 sm:px-6">
          <div className="flex h-14 items-center gap-1 sm:gap-2">
            <Logo isCompact={Boolean(besideLogo)} />
            {besideLogo}
            <div className="ml-auto flex shrink-0 items-center sm:gap-2">{corner}</div>
          </div>
          {nav}
        </div>
      </header>
      <main id="content" className="mx-auto flex max-w-6xl flex-col gap-6 px-4 py-8 sm:px-6">
        {children}
        <HelpLinks />
      </main>
    </>
  );
}
