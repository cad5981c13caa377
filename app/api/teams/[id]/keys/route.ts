import { create, list } from "@/app/api/keys/handlers";
import { forTeam } from "@/app/api/teams/for-team";

export const GET = forTeam(list);
export const POST = forTeam(create);
