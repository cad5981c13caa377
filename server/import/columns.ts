/** Each column, with the other headings that it goes by. Case, spaces and punctuation do not matter. */
const COLUMNS = {
  externalId: [],
  email: ["emailaddress"],
  name: ["keyname"],
  key: ["apikey"],
  hash: ["keyhash", "sha256"],
  keyPrefix: ["prefix", "start"],
  space: [],
  createdAt: ["created"],
  expiresAt: ["expires", "expiry"],
  revoked: [],
  revokedAt: [],
  enabled: [],
  scopes: ["scope"],
  allowedIps: [],
  rateLimit: [],
  rateWindowSeconds: [],
  quota: [],
  quotaRefill: [],
  quotaRemaining: [],
  metadata: [],
} satisfies Record<string, string[]>;

export type Column = keyof typeof COLUMNS;

export function simplify(heading: string): string {
  return heading
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

const byHeading = new Map(
  Object.entries(COLUMNS).flatMap(([column, others]) =>
    [column, ...others].map((heading) => [simplify(heading), column as Column]),
  ),
);

export function columnOf(heading: string): Column | undefined {
  return byHeading.get(heading) ?? byHeading.get(simplify(heading));
}

export type Cell = [heading: string, value: unknown];

/** One key as the file gives it, before its cells are checked. */
export type RawRecord = {
  /** The line number in a text file, or the record's position in a JSON one. */
  row: number;
  /** Empty if the record could not be read. Its problem has then been reported already. */
  cells: Cell[];
  isJson?: boolean;
  delimiter?: string;
};

export const KEY_COLUMNS: Column[] = ["key", "hash"];
export const OWNER_COLUMNS: Column[] = ["externalId", "email"];

export function hasColumn(headings: string[], wanted: Column[]): boolean {
  return headings.map(columnOf).some((column) => column && wanted.includes(column));
}
