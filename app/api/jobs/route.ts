import { runJobs, runJobsByGet } from "@/lib/jobs/operations";

/** In seconds, for hosts that limit a function's time: a round of deliveries, and the last attempt that it starts. */
export const maxDuration = 60;

export const GET = runJobsByGet.handler;
export const POST = runJobs.handler;
