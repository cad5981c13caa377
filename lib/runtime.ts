import { shared } from "./shared";

/** `behindFront` is true under `keyward serve`, and false on a host that runs plain Next. */
export const runtime: () => { behindFront: boolean } = shared("runtime", () => ({ behindFront: false }));
