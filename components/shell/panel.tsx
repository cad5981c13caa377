import clsx from "clsx";
import type { ReactNode } from "react";
import { HelpLinks, Logo } from "./brand";

type Props = { title: ReactNode; description?: ReactNode; wide?: boolean; footer?: ReactNode; children?: ReactNode };

/** A page with one job: a card in the middle of the screen. */
export function Panel({ title, description, wide, footer, children }: Props): ReactNode {
  return (
    <main
      className={clsx(
        "mx-auto flex min-h-dvh flex-col items-center gap-6 px-4 py-[10vh]",
        wide ? "max-w-2xl" : "max-w-md",
      )}
    >
      <Logo />
      <div className="card flex w-full flex-col gap-5 p-6 shadow-xs sm:p-8">
        <div>
          <h1 className="text-xl font-semibold tracking-tight">{title}</h1>
          {description && <p className="mt-1.5 text-muted">{description}</p>}
        </div>
        {children}
      </div>
      {footer && <div className="text-center text-muted">{footer}</div>}
      <HelpLinks />
    </main>
  );
}
