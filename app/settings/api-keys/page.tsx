import { redirect } from "next/navigation";

export default function ApiKeySettings(): never {
  redirect("/dashboard/keys");
}
