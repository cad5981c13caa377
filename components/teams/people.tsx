import type { ReactNode } from "react";
import type { Role } from "@/lib/policy/roles";
import { Badge } from "../ui/notice";
import { ROLE_WORDS } from "./roles";

/** A line of a list of people, or of teams. Its children are its buttons. */
export function RoleRow({
  who,
  role,
  note,
  children,
}: {
  who: ReactNode;
  role: Role;
  note?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  return (
    <li className="flex min-h-16 flex-wrap items-center justify-between gap-x-4 gap-y-2 px-4 py-3">
      <div className="min-w-0">
        <p className="font-medium">{who}</p>
        <p className="mt-0.5 flex flex-wrap items-center gap-2 text-xs text-muted">
          <Badge>{ROLE_WORDS[role].name}</Badge>
          {note && <span>{note}</span>}
        </p>
      </div>
      <div className="flex gap-2">{children}</div>
    </li>
  );
}
