"use client";

import Link from "next/link";
import { createContext, type ReactNode, use } from "react";

type Brand = { name: string; docsUrl?: string; supportUrl?: string };

// The brand is passed in a context, since the error page is rendered in the browser and has a logo too.
const BrandContext = createContext<Brand>({ name: "" });

export function BrandProvider({ brand, children }: { brand: Brand; children: ReactNode }): ReactNode {
  return <BrandContext value={brand}>{children}</BrandContext>;
}

/**
 * A short name is always shown whole. With `isCompact`, a long name is hidden on a phone, to make room beside the logo.
 */
export function Logo({ isCompact = false }: { isCompact?: boolean }): ReactNode {
  const { name } = use(BrandContext);
  const isLong = name.length > 8;
  return (
    <Link
      href="/"
      prefetch={false}
      className={`flex min-w-6 max-w-full items-center gap-2 rounded-md text-base font-semibold tracking-tight ${isLong ? "" : "shrink-0"}`}
    >
      <span aria-hidden className="size-6 shrink-0 bg-[url(/logo)] bg-contain bg-center bg-no-repeat" />
      <bdi className={isCompact && isLong ? "truncate max-sm:sr-only" : "truncate"}>{name}</bdi>
    </Link>
  );
}

export function HelpLinks(): ReactNode {
  const { docsUrl, supportUrl } = use(BrandContext);
  if (!docsUrl && !supportUrl) return null;
  return (
    <p className="flex justify-center gap-6">
      {docsUrl && (
        <a className="link" href={docsUrl}>
          Documentation
        </a>
      )}
      {supportUrl && (
        <a className="link" href={supportUrl}>
          Contact support
        </a>
      )}
    </p>
  );
}
