import { forwardWithPath } from "@/lib/verification/operations";

// One segment, and no catch-all. Next resolves `..` before it routes, so a caller whose path is appended to this one
// could reach any public route and its 200. A gateway set up that way must fail from its first request.
export const GET = forwardWithPath.handler;
export const HEAD = forwardWithPath.handler;
export const POST = forwardWithPath.handler;
export const PUT = forwardWithPath.handler;
export const PATCH = forwardWithPath.handler;
export const DELETE = forwardWithPath.handler;
export const OPTIONS = forwardWithPath.handler;
