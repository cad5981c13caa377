import express from "express";
import { createClient, expressAuth } from "keyward-client";

const keyward = createClient({ baseUrl: process.env.KEYWARD_URL, serviceToken: process.env.KEYWARD_SERVICE_TOKEN });
const app = express();

app.get("/orders", expressAuth(keyward, { scopes: ["orders:read"] }), (_request, response) => {
  const { accountId, externalId } = response.locals.apiKey;
  response.json({ customer: externalId ?? accountId, orders: [] });
});

app.listen(process.env.PORT ?? 4000, "127.0.0.1");
