import type { z } from "zod";
import { settings } from "@/lib/base/settings";
import type { Exchange } from "@/lib/http/exchange";
import { publicRoute } from "@/lib/http/route";
import { requireServiceToken } from "@/lib/verification/service-token";
import { readInput, toResponse, type Work } from "./http";
import type { Answers, Contract, PublicAccess, Route, ServedOperation } from "./operation";
import { requireSoundAccess } from "./sound-access";

type Context<Query, Body> = { request: Request; exchange: Exchange; query: Query; body: Body };

type Declaration = {
  route: Route;
  access: PublicAccess;
  /** For a required body that may be larger than the usual limit. `server/await-body.ts` must allow it too. */
  maxBodyBytes?: number;
  /** Throws if the operator has not switched this feature on. It runs before the input is read. */
  requireSwitchedOn?: () => void;
};

function requireAccess(request: Request, access: PublicAccess): void {
  if (access.who === "anyone") return;
  const cronSecret = access.orCronSecret ? settings().CRON_SECRET : undefined;
  requireServiceToken(request.headers.get("authorization"), cronSecret);
}

/** Declares an operation that acts for no account: one for anyone, or for the operator's backend. */
export function definePublicOperation<
  Outputs extends Answers,
  Result,
  Query extends z.ZodObject = never,
  Body extends z.ZodType = never,
>(
  declaration: Declaration &
    Contract<Query, Body, Outputs> &
    Work<Context<z.output<Query>, z.output<Body>>, Result, Outputs>,
): ServedOperation {
  requireSoundAccess(declaration);
  const handler = publicRoute(
    async (request, { exchange }) => {
      declaration.requireSwitchedOn?.();
      requireAccess(request, declaration.access);
      const input = await readInput(request, declaration, declaration.maxBodyBytes);
      const context = { request, exchange, ...input } as Context<z.output<Query>, z.output<Body>>;
      const result = await declaration.run(context);
      return toResponse(request, declaration, result);
    },
    { formatError: declaration.errorFormat?.format },
  );
  return { ...declaration, handler };
}
