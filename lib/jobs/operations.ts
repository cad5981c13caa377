import { definePublicOperation } from "@/lib/operations/define-public";
import { type ServedOperation, succeeded, successSchema } from "@/lib/operations/operation";
import { runJobsOnce } from "./background";

export const runJobs = definePublicOperation({
  route: "POST /api/jobs",
  summary: "Run the background jobs once",
  access: { who: "service", orCronSecret: true },
  answers: { 200: successSchema },
  run: () => runJobsOnce(),
  toAnswer: succeeded,
});

export const runJobsByGet = {
  ...runJobs,
  route: "GET /api/jobs",
  summary: "Run the background jobs once, for schedulers that can only send GET",
} satisfies ServedOperation;
