import { ApiError } from "@/lib/base/errors";
import { originOf } from "@/lib/http/origin";
import { publicRoute } from "@/lib/http/route";
import { resourceMetadata } from "@/lib/oauth/metadata";
import { MCP_PATHS } from "@/lib/policy/resources";

export const GET = publicRoute<{ path?: string[] }>((request, { params }) => {
  const path = `/${params.path?.join("/") ?? "mcp"}`;
  if (!MCP_PATHS.includes(path)) throw new ApiError("not_found", "no such resource");
  return Response.json(resourceMetadata(originOf(request.headers), path));
});
