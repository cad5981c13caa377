// How an operation's input is read from a request, and how its result becomes a response.
import type { z } from "zod";
import { readBody, readOptionalBody } from "@/lib/http/body";
import { readQuery } from "@/lib/http/input";
import type { Answers, Contract } from "./operation";

/** A body for another status than the operation's first. */
class AnswerWithStatus<Body> {
  readonly status: number;
  readonly body: Body;

  constructor(status: number, body: Body) {
    this.status = status;
    this.body = body;
  }
}

export function withStatus<const Body>(status: number, body: Body): AnswerWithStatus<Body> {
  return new AnswerWithStatus(status, body);
}

type DeclaredBody<Outputs extends Answers> = z.output<NonNullable<Outputs[keyof Outputs]>>;

/** One of the declared bodies, or a whole response for what is not JSON. */
type Answer<Outputs extends Answers> = DeclaredBody<Outputs> | AnswerWithStatus<DeclaredBody<Outputs>> | Response;

/**
 * An operation's function. `run` returns the answer, or else a result that `toAnswer` turns into one. A server action
 * gets the result, so it can show more than the route does.
 */
export type Work<Context, Result, Outputs extends Answers> =
  | { run(context: Context): Promise<Result & NoInfer<Answer<Outputs>>>; toAnswer?: undefined }
  | { run(context: Context): Promise<Result>; toAnswer(result: Result): NoInfer<Answer<Outputs>> };

export type Input = { query: unknown; body: unknown };

/** Throws a 400 that names each bad field. */
export async function readInput(request: Request, contract: Contract, maxBodyBytes?: number): Promise<Input> {
  const query = contract.query && readQuery(request, contract.query);
  if (!contract.body) return { query, body: undefined };
  if (contract.bodyMayBeEmpty) return { query, body: await readOptionalBody(request, contract.body) };
  return { query, body: await readBody(request, contract.body, maxBodyBytes) };
}

/** `result` is what the operation's `run` returned. */
export async function toResponse(
  request: Request,
  { answers, toAnswer }: Contract & { toAnswer?(result: unknown): unknown },
  result: unknown,
): Promise<Response> {
  const answer = toAnswer ? toAnswer(result) : result;
  if (answer instanceof AnswerWithStatus) return Response.json(answer.body, { status: answer.status });
  if (!(answer instanceof Response)) return Response.json(answer, { status: Number(Object.keys(answers)[0]) });
  const isUnwanted = request.method === "HEAD" || request.signal.aborted;
  if (!isUnwanted || !answer.body) return answer;
  // Next would neither read this body nor cancel it, and an export holds a database connection until then.
  await answer.body.cancel();
  return new Response(null, answer);
}
