import { createClient } from "keyward-client";

const { KEYWARD_URL = "http://localhost:3000", KEYWARD_PORTAL_KEY, KEYWARD_SERVICE_TOKEN } = process.env;

export const keyward = createClient({
  baseUrl: KEYWARD_URL,
  apiKey: KEYWARD_PORTAL_KEY,
  serviceToken: KEYWARD_SERVICE_TOKEN,
});
