import type { ReactNode } from "react";

type Props = { searchParams: Promise<{ then?: string; failed?: string }> };

export default async function Login({ searchParams }: Props): Promise<ReactNode> {
  const { then = "/", failed } = await searchParams;
  return (
    <form action="/session" method="post">
      <h1>Log in to Pantry</h1>
      {failed && <p role="alert">That email or password is wrong.</p>}
      <input type="hidden" name="then" value={then} />
      <label>
        Email <input name="email" type="email" required />
      </label>
      <label>
        Password <input name="password" type="password" required />
      </label>
      <button type="submit">Log in</button>
    </form>
  );
}
