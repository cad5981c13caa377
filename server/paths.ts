import { fileURLToPath } from "node:url";

/** A path in the package. This file and its bundle in `dist` are both one folder deep. */
export function packagePath(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}
