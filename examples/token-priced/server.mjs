// A streamed API that charges one unit a token. It reserves the most that a call can cost, and settles for what it did.
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import { createClient, expressAuth } from "keyward-client";

const keyward = createClient({ baseUrl: process.env.KEYWARD_URL, serviceToken: process.env.KEYWARD_SERVICE_TOKEN });
const MAX_TOKENS = 500;

/** Stands in for your model: it says the prompt backwards, a word at a time. */
async function* generate(prompt) {
  for (const word of prompt.split(/\s+/).reverse().slice(0, MAX_TOKENS)) yield sleep(10, `${word} `);
}

const app = express().use(express.json());

app.post("/complete", expressAuth(keyward, { cost: MAX_TOKENS, settle: true }), async (request, response) => {
  let tokens = 0;
  try {
    for await (const token of generate(request.body.prompt)) {
      if (response.destroyed) break;
      response.write(token);
      tokens++;
    }
    response.end();
  } finally {
    // Also when the caller hangs up or the model fails: they pay for what they were sent.
    response.locals.apiKey.settle(tokens);
  }
});

app.listen(process.env.PORT ?? 4000, "127.0.0.1");
