import { get, remove, rename } from "@/lib/teams/operations";

export const GET = get.handler;
export const PATCH = rename.handler;
export const DELETE = remove.handler;
