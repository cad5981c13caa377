"use client";

import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";

export function Nav({ links }: { links: Record<string, string> }): ReactNode {
  const path = usePathname();
  return (
    <nav aria-label="Main" className="-mx-2.5 -mb-px flex flex-wrap">
      {Object.entries(links).map(([label, href]) => (
        <Link
          key={href}
          href={href}
          prefetch={false}
          aria-current={path.startsWith(href) ? "page" : undefined}
          className="border-b-2 border-transparent px-2.5 py-2.5 font-medium text-muted -outline-offset-2 hover:text-ink aria-[current]:border-accent aria-[current]:text-ink"
        >
          {label}
        </Link>
      ))}
    </nav>
  );
}
