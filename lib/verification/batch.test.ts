import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { batched } from "./batch";

function controlled(pacing = { maxStatements: 1 }) {
  const sent = [];
  const ask = batched(
    pacing,
    (inputs) =>
      new Promise((resolve, reject) =>
        sent.push({ inputs, answer: () => resolve(inputs.map((input) => input * 2)), reject }),
      ),
  );
  return { sent, ask };
}

test("calls of one turn share a statement, and a later call never joins one that was sent", async () => {
  const { sent, ask } = controlled();
  const early = [ask(1), ask(2)];
  await nextTurn();
  const late = ask(1);
  sent[0].answer();
  expect(await Promise.all(early)).toEqual([2, 4]);
  await expect.poll(() => sent.map((batch) => batch.inputs)).toEqual([[1, 2], [1]]);
  sent[1].reject(new Error("down"));
  await expect(late).rejects.toThrow("down");
});

test("enough calls are sent before the turn ends, but never in more statements at once than allowed", async () => {
  const { sent, ask } = controlled({ maxStatements: 2, sendAtSize: 2 });
  const answers = Promise.all([1, 2, 3, 4, 5, 6, 7].map((input) => ask(input)));
  expect(sent.map((batch) => batch.inputs.join())).toEqual(["1,2", "3,4"]);
  await nextTurn();
  expect(sent).toHaveLength(2);
  for (const batch of sent) batch.answer();
  await expect.poll(() => sent[2]?.inputs).toEqual([5, 6, 7]);
  sent[2].answer();
  expect(await answers).toEqual([2, 4, 6, 8, 10, 12, 14]);
});

test("the queue is bounded", async () => {
  const { ask } = controlled();
  for (let count = 0; count < 10_000; count++) ask(count);
  await expect(ask(0)).rejects.toMatchObject({ status: 503 });
});
