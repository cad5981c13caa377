"use client";

import { type ComponentProps, type ReactNode, use, useId } from "react";
import { FieldErrorsContext } from "./field-errors";

type Labelled = { label: string; hint?: ReactNode };
type Link = { id: string; "aria-describedby"?: string; "aria-invalid"?: true };

function Field({
  label,
  hint,
  name = "",
  children,
}: Labelled & { name?: string; children: (link: Link) => ReactNode }): ReactNode {
  const id = useId();
  const error = use(FieldErrorsContext)[name];
  const notes = [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(" ");
  return (
    <div className="flex min-w-0 flex-col gap-1.5">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {children({ id, "aria-describedby": notes || undefined, "aria-invalid": error ? true : undefined })}
      {error && (
        <p id={`${id}-error`} role="alert" className="text-xs font-medium text-bad">
          <bdi>{error}</bdi>
        </p>
      )}
      {hint && (
        <p id={`${id}-hint`} className="text-xs text-muted">
          {hint}
        </p>
      )}
    </div>
  );
}

export function Input({ label, hint, ...props }: Labelled & ComponentProps<"input">): ReactNode {
  return (
    <Field label={label} hint={hint} name={props.name}>
      {(link) => <input className="control" {...link} {...props} />}
    </Field>
  );
}

export function Select({ label, hint, ...props }: Labelled & ComponentProps<"select">): ReactNode {
  return (
    <Field label={label} hint={hint} name={props.name}>
      {(link) => <select className="control truncate" {...link} {...props} />}
    </Field>
  );
}

export function Textarea({ label, hint, ...props }: Labelled & ComponentProps<"textarea">): ReactNode {
  return (
    <Field label={label} hint={hint} name={props.name}>
      {(link) => <textarea className="control font-mono" rows={2} spellCheck={false} {...link} {...props} />}
    </Field>
  );
}

export function Choice({ label, hint, type = "checkbox", ...props }: Labelled & ComponentProps<"input">): ReactNode {
  const id = useId();
  return (
    <div className="flex items-start gap-2.5 py-0.5">
      <input
        id={id}
        type={type}
        aria-describedby={hint ? `${id}-hint` : undefined}
        className="mt-0.5 size-4 shrink-0 accent-accent"
        {...props}
      />
      <div className="min-w-0">
        <label htmlFor={id}>{label}</label>
        {hint && (
          <p id={`${id}-hint`} className="text-xs text-muted">
            {hint}
          </p>
        )}
      </div>
    </div>
  );
}
