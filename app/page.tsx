import { redirect } from "next/navigation";
import { currentUser } from "@/lib/auth/next";

export default async function Home(): Promise<never> {
  redirect((await currentUser()) ? "/dashboard/keys" : "/login");
}
