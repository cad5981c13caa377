// A row that Postgres sends as one JSON array, which costs less to parse than as many columns or a JSON object. Each
// field is declared once, with its name, its type and its SQL, so the positions on the two sides cannot disagree.

/** `type` is never set. It only carries the field's type. */
type Field<Value> = { sql: string; type?: Value };

export type JsonRow<Row> = {
  /** An SQL expression for the row, as text. It holds no tab or line break, since JSON escapes those. */
  sql: string;
  parse(json: string): Row;
};

/** A field whose value is this SQL expression's, as JSON. */
export function field<Value>(sql: string): Field<Value> {
  return { sql };
}

export function jsonRow<Row>(fields: { [Name in keyof Row]: Field<Row[Name]> }): JsonRow<Row> {
  const names = Object.keys(fields) as (keyof Row)[];
  const expressions = names.map((name) => fields[name].sql);
  // V8 copies an object that has every field much faster than it adds the fields one by one.
  const blankRow = Object.fromEntries(names.map((name) => [name, null])) as Row;

  function parse(json: string): Row {
    const values = JSON.parse(json);
    const row = { ...blankRow };
    let position = 0;
    for (const name of names) row[name] = values[position++];
    return row;
  }

  return { sql: `json_build_array(${expressions.join(", ")})::text`, parse };
}
