"use client";

import clsx from "clsx";
import type { ComponentProps, ReactNode } from "react";
import { buttonStyle, type Variant } from "./button-style";
import { Icon } from "./icon";
import { useHydrated } from "./use-hydrated";

type Props = ComponentProps<"button"> & { variant?: Variant; pending?: boolean };

/** It is disabled until the page's script runs, so that no click is lost. While pending it keeps the focus. */
export function Button({ variant, pending, disabled, className, children, ...props }: Props): ReactNode {
  const hydrated = useHydrated();
  return (
    <button
      type="button"
      disabled={disabled || !hydrated}
      aria-busy={pending}
      className={clsx(buttonStyle(variant), disabled && "opacity-50", className)}
      {...props}
    >
      {pending && <Icon name="spinner" className="animate-spin" />}
      {/* A browser that translates the page replaces bare text, and React could not put the spinner before it. */}
      <span className="contents">{children}</span>
    </button>
  );
}
