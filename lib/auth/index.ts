export type { Caller } from "./caller";
export { withAuth } from "./with-auth";
