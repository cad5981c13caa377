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

/** `row` is the line in a text file, and the position in a JSON one. A record with no cells has been reported. */
export type RawRecord = {
  row: number;
  cells: [heading: string, value: unknown][];
  isJson?: boolean;
  delimiter?: string;
};

export const KEY_COLUMNS: Column[] = ["key", "hash"];
export const OWNER_COLUMNS: Column[] = ["externalId", "email"];

export function hasColumn(headings: string[], wanted: Column[]): boolean {
  return headings.map(columnOf).some((column) => column && wanted.includes(column));
}
