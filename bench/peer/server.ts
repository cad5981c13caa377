// The peer, or with EMPTY set nothing at all, behind the same bare node:http server as Keyward's front.
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";

function reply(response: ServerResponse, result: object): void {
  const body = JSON.stringify(result);
  response.writeHead(200, { "Content-Type": "application/json", "Content-Length": Buffer.byteLength(body) }).end(body);
}

const auth = process.env.EMPTY ? null : (await import("./auth.ts")).createPeer();

function answer(request: IncomingMessage, response: ServerResponse): void {
  if (!auth || request.method !== "POST") reply(response, { valid: true });
  else {
    let body = "";
    request.on("data", (chunk) => {
      body += chunk;
    });
    request.on("end", async () => reply(response, await auth.api.verifyApiKey({ body: JSON.parse(body) })));
  }
}

createServer(answer).listen(Number(process.env.PORT), "127.0.0.1");
