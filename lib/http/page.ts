import { headers } from "next/headers";
import { notFound } from "next/navigation";
import { ApiError } from "@/lib/base/errors";
import { originOf } from "./origin";

/** The origin that the page being rendered was asked for at, for the commands that it shows. */
export async function pageOrigin(): Promise<string> {
  return originOf(await headers());
}

export type SearchParams = Promise<Record<string, string | string[] | undefined>>;

export type PageProps<Params = object> = { params: Promise<Params>; searchParams: SearchParams };

/** A page's query, with the first value of each parameter and no empty ones. */
export async function readSearch(searchParams: SearchParams): Promise<Record<string, string | undefined>> {
  return Object.fromEntries(
    Object.entries(await searchParams).map(([name, value]) => [name, [value].flat()[0] || undefined]),
  );
}

/** The `page` of a query, counted from 1. Anything else is the first. */
export function pageNumber(given: string | undefined): number {
  return /^[1-9]\d{0,5}$/.test(given ?? "") ? Number(given) : 1;
}

/** Shows the not-found page where a route would answer 404. */
export function orNotFound<T>(found: Promise<T>): Promise<T> {
  return found.catch((error) =>
    error instanceof ApiError && error.status === 404 ? notFound() : Promise.reject(error),
  );
}
