// Just enough of Postgres's lexical rules to tell comments and semicolons from the same characters inside a string:
// https://www.postgresql.org/docs/current/sql-syntax-lexical.html

const TOKEN_KINDS = {
  lineComment: /--.*/,
  blockComment: /\/\*[\s\S]*?\*\//,
  stringWithEscapes: /[eE]'(?:[^'\\]|\\[\s\S]|'')*'/,
  string: /'(?:[^']|'')*'/,
  quotedName: /"(?:[^"]|"")*"/,
  dollarQuotedString: /(?<quote>\$(?:[A-Za-z_]\w*)?\$)[\s\S]*?\k<quote>/,
  word: /[\w$]+/,
  operator: /(?:(?!--|\/\*)[-+*/<>=~!@#%^&|?:])+/,
  otherCharacter: /\S/,
};

const TOKEN = new RegExp(
  Object.values(TOKEN_KINDS)
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

type Token = { text: string; start: number };

function tokensOf(sql: string): Token[] {
  const tokens = Array.from(sql.matchAll(TOKEN), (match) => ({ text: match[0], start: match.index }));
  return tokens.filter(({ text }) => !text.startsWith("--") && !text.startsWith("/*"));
}

/** Two texts that differ only in their comments and layout give the same result. */
export function withoutCommentsOrLayout(sql: string): string {
  return tokensOf(sql)
    .map(({ text }) => text)
    .join(" ");
}

/** Each statement from its first word to its semicolon, with the number of the line that it begins on. */
export function splitStatements(sql: string): { text: string; line: number }[] {
  const statements: { text: string; line: number }[] = [];
  function add(start: number, end: number): void {
    statements.push({ text: sql.slice(start, end), line: sql.slice(0, start).split("\n").length });
  }

  let start: number | undefined;
  for (const token of tokensOf(sql)) {
    start ??= token.start;
    if (token.text !== ";") continue;
    add(start, token.start);
    start = undefined;
  }
  if (start !== undefined) add(start, sql.length);
  return statements;
}
