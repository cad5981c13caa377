import { usage } from "@/app/api/keys/handlers";
import { forTeam } from "@/app/api/teams/for-team";

export const GET = forTeam(usage);
