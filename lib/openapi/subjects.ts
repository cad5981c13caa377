// Every file of declarations. A test fails when a route file serves an operation that is in none of them.
import * as accounts from "@/lib/accounts/operations";
import * as audit from "@/lib/audit/operations";
import * as auth from "@/lib/auth/operations";
import * as billing from "@/lib/billing/operations";
import * as brand from "@/lib/brand/operations";
import * as cliLogin from "@/lib/cli-login/operations";
import * as compat from "@/lib/compat/operations";
import * as jobs from "@/lib/jobs/operations";
import * as keys from "@/lib/keys/operations";
import * as mcp from "@/lib/mcp/operations";
import * as metrics from "@/lib/metrics/operations";
import * as oauth from "@/lib/oauth/operations";
import type { Operation } from "@/lib/operations/operation";
import * as signIn from "@/lib/sign-in/operations";
import * as wallets from "@/lib/sign-in/wallet-operations";
import * as members from "@/lib/teams/member-operations";
import * as teams from "@/lib/teams/operations";
import * as usage from "@/lib/usage/operations";
import * as verification from "@/lib/verification/operations";
import * as webhooks from "@/lib/webhooks/operations";

/** An operation, or an account's operation under each of those who may call it. */
type Declaration = Operation | { owner?: Operation; member?: Operation; admin?: Operation };

const SUBJECTS: Record<string, Declaration>[] = [
  accounts,
  audit,
  auth,
  billing,
  brand,
  cliLogin,
  compat,
  jobs,
  keys,
  mcp,
  members,
  metrics,
  oauth,
  signIn,
  teams,
  usage,
  verification,
  wallets,
  webhooks,
];

export const OPERATIONS_OF_SUBJECTS: Operation[] = SUBJECTS.flatMap((subject) => Object.values(subject)).flatMap(
  (declaration) => ("route" in declaration ? [declaration] : Object.values(declaration)),
);
