import { forTeam } from "@/app/api/teams/for-team";
import { members } from "@/app/api/teams/handlers";

export const GET = forTeam(members);
