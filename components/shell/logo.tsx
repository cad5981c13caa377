import Link from "next/link";
import type { ReactNode } from "react";

export function Logo(): ReactNode {
  return (
    <Link
      href="/"
      prefetch={false}
      className="flex shrink-0 items-center gap-2 rounded-md text-base font-semibold tracking-tight"
    >
      <span aria-hidden className="size-6 bg-[url(/icon.svg)] bg-contain" />
      Keyward
    </Link>
  );
}
