import { forward } from "@/lib/verification/operations";

export const GET = forward.handler;
export const HEAD = forward.handler;
export const POST = forward.handler;
export const PUT = forward.handler;
export const PATCH = forward.handler;
export const DELETE = forward.handler;
export const OPTIONS = forward.handler;
