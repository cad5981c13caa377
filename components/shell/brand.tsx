"use client";

import Link from "next/link";
import { createContext, type ReactNode, use } from "react";

type Brand = { name: string; docsUrl?: string; supportUrl?: string };

// A context, since the error page is rendered in the browser and has a logo too.
const BrandContext = createContext<Brand>({ name: "" });

export function BrandProvider({ brand, children }: { brand: Brand; children: ReactNode }): ReactNode {
  return <BrandContext value={brand}>{children}</BrandContext>;
}

/** A short name always stays whole. A compact one leaves a long name out on a phone, to make room beside it. */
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
