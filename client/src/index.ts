export { type ClientOptions, createClient, type Keyward } from "./client.js";
export { KeywardError } from "./error.js";
export type { GuardOptions } from "./guard.js";
export type { AccountKeys } from "./keys.js";
export { protectMcp } from "./mcp.js";
export type { McpAuth, McpOptions } from "./mcp-guard.js";
export { expressAuth, honoAuth, protect } from "./middleware.js";
export type { GuardedKey } from "./settler.js";
export type * from "./types.js";
