import { hash, randomBytes } from "node:crypto";
import { compare, judgeRatio } from "./rounds.ts";
import { runSql } from "./seed.ts";
import { MCP_RESOURCE, type Stack } from "./servers.ts";
import { type Setup, serviceRequest, settle, verifying } from "./setup.ts";

async function shortLived({ port }: Stack, key: string): Promise<string> {
  const init = { method: "POST", headers: { "x-api-key": key }, body: '{"ttlSeconds": 3600}' };
  return (await (await fetch(`http://127.0.0.1:${port}/api/tokens`, init)).json()).token;
}

/** One grant and one access token for each key, stored as consent would store them. */
async function seedAccessTokens(stack: Stack, count: number): Promise<string[]> {
  const issued = Array.from({ length: count }, () => randomBytes(32).toString("base64url"));
  await runSql(
    stack,
    `insert into keyward.oauth_grants (id, account_id, key_id, client_name, returns_to)
      select row_number() over (), account_id, k.id, 'App', 'app.example'
      from keyward.user_api_keys k join keyward.accounts a on a.id = account_id where external_id like 'plain-%';
    insert into keyward.oauth_records (model, id_hash, payload, grant_id, expires_at)
      select 'AccessToken', digest, '{"aud": "${MCP_RESOURCE}", "clientId": "app"}', position, now() + interval '1 hour'
      from unnest('{${issued.map((token) => hash("sha256", token))}}'::text[]) with ordinality given (digest, position)`,
  );
  return issued;
}

export async function tokens({ stack, keys }: Setup): Promise<void> {
  const brief: string[] = [];
  const access: string[] = await seedAccessTokens(stack, keys.length);
  for (const key of keys) brief.push(await shortLived(stack, key));
  await settle(stack);
  const requests = access.map((key) => serviceRequest(stack, "/api/verify", { key, resource: MCP_RESOURCE }));
  const results = await compare("Tokens that stand for 1,000 keys", {
    keys: verifying(stack, keys),
    "short-lived": verifying(stack, brief),
    OAuth: { ...verifying(stack, []), requests },
  });
  judgeRatio("short-lived tokens against keys", results["short-lived"], results.keys, 0.7);
  judgeRatio("OAuth tokens against keys", results.OAuth, results.keys, 0.7);
}
