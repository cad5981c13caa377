import type { Operation } from "../operation";
import { accounts, cliLogin } from "./accounts";
import { admin } from "./admin";
import { billing } from "./billing";
import { compatible } from "./compatible";
import { keys, verification } from "./keys";
import { mcp } from "./mcp";
import { operating } from "./operating";
import { teams, teamsForAdmins } from "./teams";

/** Every route, by tag. A test fails when one is missing, and every response in the tests is checked against it. */
export const OPERATIONS: Record<string, Operation[]> = {
  Keys: keys,
  Verification: verification,
  Accounts: accounts,
  "CLI login": cliLogin,
  Teams: teams,
  Admin: [...admin, ...teamsForAdmins],
  Billing: billing,
  "Compatible surfaces": compatible,
  "MCP and OAuth": mcp,
  Operating: operating,
};
