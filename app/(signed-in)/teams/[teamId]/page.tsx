import { redirect } from "next/navigation";
import { requireMember } from "@/lib/auth/next";
import type { PageProps } from "@/lib/http/page";
import { homeOf } from "@/lib/http/paths";

export default async function Index({ params }: PageProps<{ teamId: string }>): Promise<never> {
  redirect(`${homeOf((await requireMember((await params).teamId)).accountId)}/keys`);
}
