import type { ReactNode } from "react";
import { Nav } from "@/components/shell/nav";
import { requireAdminUser } from "@/lib/auth/next";

const LINKS = { Overview: "/admin", Accounts: "/admin/accounts", Plans: "/admin/plans", Webhooks: "/admin/webhooks" };

export default async function AdminLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  await requireAdminUser();
  return (
    <>
      <Nav label="Admin" look="pills" links={LINKS} />
      {children}
    </>
  );
}
