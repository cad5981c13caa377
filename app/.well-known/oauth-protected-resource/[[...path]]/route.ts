import { describeResource } from "@/lib/oauth/operations";

export const GET = describeResource.handler;
