export { type AccountKeys, type ClientOptions, createClient, type Keyward } from "./client.js";
export { KeywardError } from "./error.js";
export { expressAuth, type GuardOptions, honoAuth, protect } from "./middleware.js";
export type * from "./types.js";
