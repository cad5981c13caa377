"use client";

import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";

const STYLES = {
  tabs: {
    row: "-mx-2 -mb-px",
    item: "border-b-2 border-transparent px-2 py-2.5 aria-[current]:border-accent sm:px-2.5",
  },
  pills: { row: "gap-1", item: "rounded-lg px-2.5 py-1.5 aria-[current]:bg-line" },
};

type Props = { label: string; links: Record<string, string>; look: keyof typeof STYLES };

/** One line, which scrolls sideways if it must. The current link is the longest one that the path begins with. */
export function Nav({ label, links, look }: Props): ReactNode {
  const path = usePathname();
  const [current] = Object.values(links)
    .filter((href) => path.startsWith(href))
    .sort((left, right) => right.length - left.length);
  const { row, item } = STYLES[look];
  return (
    <nav aria-label={label} className={`flex overflow-x-auto [scrollbar-width:none] ${row}`}>
      {Object.entries(links).map(([name, href]) => (
        <Link
          key={href}
          href={href}
          prefetch={false}
          aria-current={href === current ? "page" : undefined}
          className={`whitespace-nowrap font-medium text-muted -outline-offset-2 hover:text-ink aria-[current]:text-ink ${item}`}
        >
          {name}
        </Link>
      ))}
    </nav>
  );
}
