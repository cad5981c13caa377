import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import workerd from "workerd";
import { ROOT, scratch, start, waitFor } from "./programs";
import { sparePort } from "./stack";

const { default: program, compatibilityDate } = workerd;

/** Runs a Worker in Cloudflare's own runtime. It can import the built SDK, and reach only this machine. */
export async function startWorker(source) {
  const cwd = scratch();
  const port = await sparePort();
  writeFileSync(join(cwd, "worker.js"), source);
  copyFileSync(join(ROOT, "client/dist/index.js"), join(cwd, "client.js"));
  writeFileSync(
    join(cwd, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker", esModule = embed "worker.js"), (name = "keyward-client", esModule = embed "client.js")],
          compatibilityDate = "${compatibilityDate}",
          compatibilityFlags = ["nodejs_compat"]
        )),
        (name = "internet", network = (allow = ["local"]))
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]
    );`,
  );
  const worker = start(program, ["serve", "config.capnp"], { cwd });
  const url = `http://127.0.0.1:${port}`;
  await waitFor(worker, () => fetch(url).catch(() => false));
  return Object.assign(worker, { url, [Symbol.asyncDispose]: () => worker.stop("SIGKILL") });
}
