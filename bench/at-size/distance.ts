import { startDistantDatabase } from "../distant-database.ts";
import { judge } from "../rounds.ts";
import { startServer } from "../servers.ts";
import { ask, atBothSizes, medianMs } from "./measure.ts";

export async function distance(): Promise<void> {
  const { usual } = await atBothSizes("A distant database, by ms a round trip", 8, async (delayMs, stack, admin) => {
    await using database = await startDistantDatabase(stack.env.DATABASE_URL ?? "");
    await using instance = await startServer(
      [stack.command, "serve"],
      { ...stack.env, DATABASE_URL: database.url },
      "/health",
    );
    let keyId = admin.keyId;
    const create = (): Promise<Response> => ask(instance, "POST /api/keys", admin.token);
    async function rotate(): Promise<Response> {
      const response = await ask(instance, `POST /api/keys/${keyId}/rotate`, admin.token);
      keyId = (await response.clone().json()).id;
      return response;
    }
    const createTen = (): Promise<PromiseSettledResult<Response>[]> =>
      Promise.allSettled(Array.from({ length: 10 }, create));
    // Opens the pool's connections.
    await createTen();
    database.delayMs = delayMs;
    return {
      "ms to create a key": await medianMs(create),
      "ms to rotate one": await medianMs(rotate),
      "ms for the keys page": await medianMs(() => ask(instance, "GET /dashboard/keys", admin)),
      "keys made, of ten asked for at once": (await createTen()).filter(({ status }) => status === "fulfilled").length,
    };
  });
  judge("keys made at once, within a region", usual["keys made, of ten asked for at once"], "at least", 10, "");
}
