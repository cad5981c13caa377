import { forCustomers } from "@/lib/openapi/document";

export const GET = forCustomers.handler;
