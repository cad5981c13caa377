import { invitations, sendInvitation } from "@/lib/teams/member-operations";

export const GET = invitations.handler;
export const POST = sendInvitation.handler;
