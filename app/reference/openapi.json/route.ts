import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";
import { customerDocument } from "@/lib/openapi/document";

export const GET = publicRoute((request) => Response.json(customerDocument(originOf(request.headers))));
