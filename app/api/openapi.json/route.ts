import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";
import { openApiDocument } from "@/lib/openapi/document";

export const GET = publicRoute((request) => Response.json(openApiDocument(originOf(request.headers))));
