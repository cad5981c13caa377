import { scrape } from "@/lib/metrics/operations";

export const GET = scrape.handler;
