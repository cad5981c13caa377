import type { ReactNode } from "react";
import { appsAtStakeAction, lastUseAction, rotationEffectsAction } from "@/app/(signed-in)/look-up";
import { KeyDialogs } from "@/components/keys/key-dialogs";
import { keySetup } from "@/components/keys/key-setup";
import { getAccount } from "@/lib/accounts/view";
import { requireMember, requireUser } from "@/lib/auth/next";
import { pageOrigin } from "@/lib/http/page";
import { createTeamKey, revokeTeamKey, rotateTeamKey, updateTeamKey } from "./actions";

type Props = { params: Promise<{ teamId: string }>; children: ReactNode };

export default async function TeamKeysLayout({ params, children }: Props): Promise<ReactNode> {
  const { accountId, memberId, role } = await requireMember((await params).teamId);
  const setup = await keySetup(await pageOrigin(), await getAccount(accountId));
  const actions = {
    create: createTeamKey.bind(null, accountId),
    update: updateTeamKey.bind(null, accountId),
    rotate: rotateTeamKey.bind(null, accountId),
    lastUse: lastUseAction.bind(null, accountId),
    appsAtStake: appsAtStakeAction.bind(null, accountId),
    rotationEffects: rotationEffectsAction.bind(null, accountId),
    revoke: revokeTeamKey.bind(null, accountId),
  };
  return (
    <KeyDialogs
      actions={actions}
      setup={{ ...setup, member: { memberId, role }, readOnly: (await requireUser()).readOnly }}
    >
      {children}
    </KeyDialogs>
  );
}
