import Link from "next/link";
import type { ReactNode } from "react";
import { buttonStyle } from "./button-style";

type Heading = { title: ReactNode; description?: ReactNode; actions?: ReactNode };

export function PageHeader({ title, description, actions }: Heading): ReactNode {
  return (
    <div className="flex flex-wrap items-start justify-between gap-x-6 gap-y-3">
      <div className="min-w-0 flex-1 basis-72">
        <h1 className="text-2xl font-semibold tracking-tight">{title}</h1>
        {description && <div className="mt-1.5 text-muted">{description}</div>}
      </div>
      {actions && <div className="flex flex-wrap gap-2">{actions}</div>}
    </div>
  );
}

export function Section({ title, description, actions, children }: Heading & { children: ReactNode }): ReactNode {
  return (
    <section className="flex min-w-0 flex-col gap-3">
      <div className="flex flex-wrap items-end justify-between gap-3">
        <div className="min-w-0">
          <h2 className="text-base font-semibold">{title}</h2>
          {description && <div className="mt-0.5 text-muted">{description}</div>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

export function Empty({ title, description, actions }: Heading): ReactNode {
  return (
    <div className="card flex flex-col items-center gap-1 px-6 py-12 text-center">
      <p className="text-base font-medium">{title}</p>
      <p className="max-w-md text-muted">{description}</p>
      {actions && <div className="mt-4">{actions}</div>}
    </div>
  );
}

/** Names and their values. One whose value is undefined is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="card divide-y">
      {Object.entries(facts)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <div key={name} className="flex justify-between gap-6 px-4 py-2.5">
            <dt className="shrink-0 text-muted">{name}</dt>
            <dd className="min-w-0 text-right wrap-anywhere">{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function withQuery(path: string, query: Record<string, string | number | undefined>): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** Links to other pages of a list, by their labels. */
export function Pager({ links }: { links: Record<string, string | undefined | false> }): ReactNode {
  const shown = Object.entries(links).flatMap(([label, href]) => (href ? [{ label, href }] : []));
  if (shown.length === 0) return null;
  return (
    <div className="flex justify-end gap-2">
      {shown.map(({ label, href }) => (
        <Link key={label} href={href} prefetch={false} className={buttonStyle()}>
          {label}
        </Link>
      ))}
    </div>
  );
}
