"use client";

import type { ReactNode } from "react";
import { Icon } from "@/components/ui/icon";
import type { ActionResult } from "@/lib/http/action-result";
import { invitationIn } from "@/lib/http/paths";
import { Button } from "../ui/button";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

/** EIP-1193's error code for a request that the user rejected. */
const USER_REJECTED = 4001;

/** A wallet, as EIP-1193 defines it. */
type Provider = { request<T>(call: { method: string; params?: unknown[] }): Promise<T> };

async function post(path: string, body: object): Promise<{ message: string }> {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error.message);
  return answer;
}

async function signIn(invitation: string | undefined): Promise<ActionResult> {
  const wallet = (window as { ethereum?: Provider }).ethereum;
  if (!wallet)
    return { success: false, error: "No wallet was found in this browser. Install or unlock one, then try again." };
  try {
    const [address] = await wallet.request<string[]>({ method: "eth_requestAccounts" });
    const { message } = await post("/auth/nonce", { address });
    const hex = [...new TextEncoder().encode(message)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
    const signature = await wallet.request({ method: "personal_sign", params: [`0x${hex}`, address] });
    await post("/auth/verify", { address, message, signature, invitation });
    return { success: true, data: undefined };
  } catch (error) {
    const { code, message } = error as { code?: number; message?: string };
    return {
      success: false,
      error:
        code === USER_REJECTED ? "You declined in the wallet. Try again to sign in." : `Could not sign in: ${message}.`,
    };
  }
}

export function WalletButton({ next }: { next: string }): ReactNode {
  const { run, pending, error } = useAction();
  return (
    <div className="flex flex-col gap-3 border-t pt-5">
      <Button
        pending={pending}
        onClick={() =>
          run(
            () => signIn(invitationIn(next)),
            () => location.assign(next),
          )
        }
      >
        <Icon name="wallet" />
        Sign in with a wallet
      </Button>
      {error && (
        <Notice tone="bad" role="alert">
          {error}
        </Notice>
      )}
    </div>
  );
}
