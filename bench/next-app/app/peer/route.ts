import { createPeer } from "../../../peer/auth.ts";

let auth: ReturnType<typeof createPeer> | undefined;

export async function GET(request: Request): Promise<Response> {
  auth ??= createPeer();
  const { valid } = await auth.api.verifyApiKey({ body: { key: request.headers.get("x-api-key") ?? "" } });
  return Response.json({ valid });
}
