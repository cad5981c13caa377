import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { batched } from "./batch";

function controlled() {
  const sent = [];
  const ask = batched(
    1,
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

test("the queue is bounded", async () => {
  const { ask } = controlled();
  for (let count = 0; count < 10_000; count++) ask(count);
  await expect(ask(0)).rejects.toMatchObject({ status: 503 });
});
