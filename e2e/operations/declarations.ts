import { registerHooks } from "node:module";

// Next's package has no `exports`, so outside a bundler `next/server` is found only with its file ending.
registerHooks({
  resolve: (name, context, next) => next(name === "next/server" ? "next/server.js" : name, context),
});

export const { OPERATIONS } = await import("../../lib/openapi/document");
