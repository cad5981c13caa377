import type { ReactNode } from "react";
import { appsAtStakeAction, lastUseAction, rotationEffectsAction } from "@/app/(signed-in)/look-up";
import { KeyDialogs } from "@/components/keys/key-dialogs";
import { keySetup } from "@/components/keys/key-setup";
import { requireUser } from "@/lib/auth/next";
import { pageOrigin } from "@/lib/http/page";
import { createApiKey, revokeApiKey, rotateApiKey, updateApiKey } from "./actions";

export default async function KeysLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const user = await requireUser();
  const actions = {
    create: createApiKey,
    update: updateApiKey,
    rotate: rotateApiKey,
    revoke: revokeApiKey,
    lastUse: lastUseAction.bind(null, user.id),
    appsAtStake: appsAtStakeAction.bind(null, user.id),
    rotationEffects: rotationEffectsAction.bind(null, user.id),
  };
  return (
    <KeyDialogs actions={actions} setup={{ ...(await keySetup(await pageOrigin(), user)), readOnly: user.readOnly }}>
      {children}
    </KeyDialogs>
  );
}
