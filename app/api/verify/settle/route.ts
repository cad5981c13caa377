import { serviceRoute } from "../handler";

export const POST = serviceRoute("/api/verify/settle");
