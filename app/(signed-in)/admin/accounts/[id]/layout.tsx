import type { ReactNode } from "react";
import { appsAtStakeAction, lastUseAction, rotationEffectsAction } from "@/app/(signed-in)/look-up";
import { KeyDialogs } from "@/components/keys/key-dialogs";
import { keySetup } from "@/components/keys/key-setup";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, pageOrigin } from "@/lib/http/page";
import { createKeyAction, revokeKeyAction, rotateKeyAction, updateKeyAction } from "../actions";

type Props = { params: Promise<{ id: string }>; children: ReactNode };

export default async function AccountLayout({ params, children }: Props): Promise<ReactNode> {
  await requireAdminUser();
  const account = await orNotFound(getAccount((await params).id));
  const actions = {
    create: createKeyAction.bind(null, account.id),
    update: updateKeyAction.bind(null, account.id),
    rotate: rotateKeyAction.bind(null, account.id),
    lastUse: lastUseAction.bind(null, account.id),
    appsAtStake: appsAtStakeAction.bind(null, account.id),
    rotationEffects: rotationEffectsAction.bind(null, account.id),
    revoke: revokeKeyAction.bind(null, account.id),
  };
  return (
    <KeyDialogs actions={actions} setup={await keySetup(await pageOrigin(), account)}>
      {children}
    </KeyDialogs>
  );
}
