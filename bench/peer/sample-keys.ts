// Makes a few keys with the real plugin and prints them, for the import test.
import { setUpPeer } from "./setup.ts";

const { api, newUser, close } = await setUpPeer();
const userId = await newUser("customer@example.com");
const limits = {
  permissions: { orders: ["read"] },
  remaining: 40,
  refillAmount: 100,
  refillInterval: 86_400_000,
  expiresIn: 30 * 86_400,
};
const plain = await api.createApiKey({ body: { userId, name: "plain" } });
const limited = await api.createApiKey({
  body: { userId, name: "limited", prefix: "acme_", rateLimitEnabled: false, metadata: { plan: "pro" }, ...limits },
});
const disabled = await api.createApiKey({ body: { userId, name: "disabled" } });
await api.updateApiKey({ body: { userId, keyId: disabled.id, enabled: false } });
console.log(JSON.stringify({ userId, keys: { plain: plain.key, limited: limited.key, disabled: disabled.key } }));
await close();
