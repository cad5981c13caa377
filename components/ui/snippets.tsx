"use client";

import { Tabs } from "@base-ui/react/tabs";
import type { ReactNode } from "react";
import { Copyable } from "./copy";

export type Snippet = { name: string; code: string; note?: string };

export function Snippets({ label, snippets }: { label: string; snippets: Snippet[] }): ReactNode {
  return (
    <Tabs.Root defaultValue={snippets[0]?.name}>
      <Tabs.List aria-label={label} activateOnFocus className="mb-3 flex flex-wrap gap-1">
        {snippets.map(({ name }) => (
          <Tabs.Tab
            key={name}
            value={name}
            className="rounded-lg px-2.5 py-1.5 font-medium text-muted hover:text-ink data-active:bg-subtle data-active:text-ink"
          >
            {name}
          </Tabs.Tab>
        ))}
      </Tabs.List>
      {snippets.map(({ name, code, note }) => (
        <Tabs.Panel key={name} value={name} className="rounded-lg">
          {note && <p className="mb-2 text-muted">{note}</p>}
          <Copyable text={code} label={`for ${name}`} />
        </Tabs.Panel>
      ))}
    </Tabs.Root>
  );
}
