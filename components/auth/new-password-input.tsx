import type { ReactNode } from "react";
import { Input } from "../ui/field";

export function NewPasswordInput({ label = "New password" }: { label?: string }): ReactNode {
  return (
    <Input
      label={label}
      name="password"
      type="password"
      autoComplete="new-password"
      hint="At least 8 characters."
      minLength={8}
      required
    />
  );
}
