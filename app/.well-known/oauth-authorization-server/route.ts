import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";
import { serverMetadata } from "@/lib/oauth/metadata";

export const GET = publicRoute((request) => Response.json(serverMetadata(originOf(request.headers))));
