import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { supabase } from "../lib/supabase";

export default async function Home(): Promise<ReactNode> {
  const client = await supabase();
  if (!(await client.auth.getUser()).data.user) redirect("/login");
  const { data } = await client.from("orders").select("id, item").throwOnError();
  return (
    <>
      <h1>Your orders</h1>
      <ul>
        {data.map(({ id, item }) => (
          <li key={id}>{item}</li>
        ))}
      </ul>
      <a href="/api-keys">API keys</a>
    </>
  );
}
