import { revoke, update } from "@/app/api/keys/handlers";
import { forTeam } from "@/app/api/teams/for-team";

export const PATCH = forTeam(update);
export const DELETE = forTeam(revoke);
