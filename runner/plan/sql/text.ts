/** A step's SQL with each `$name` turned into a read of the DuckDB variable that holds its value. */
export interface QueryText {
  readonly sql: string;
  readonly parameters: readonly { readonly name: string; readonly offset: number }[];
  /** Every word and quoted name, in lower case. */
  readonly words: ReadonlySet<string>;
  /** The query without its comments and layout. */
  readonly tokens: readonly string[];
  /** Where a second statement begins, if there is one. */
  readonly secondStatement?: number;
  /** Maps an offset in `sql` to one in the text as written. */
  originalOffset(offset: number): number;
}

// DuckDB's own tree would be the place to find parameters, but it has none for a bare PIVOT, so this finds tokens.
const tokenKinds = [
  String.raw`(?<space>\s+|--[^\n\r]*)`,
  String.raw`(?<comment>/\*)`,
  String.raw`[eE]'(?:[^'\\]|\\[^]|'')*'`,
  `'(?:[^']|'')*'`,
  `"(?<quoted>(?:[^"]|"")*)"`,
  String.raw`\$(?<tag>(?:[\p{L}_][\p{L}\p{N}_]*)?)\$[^]*?\$\k<tag>\$`,
  String.raw`\$(?<parameter>[\p{L}\p{N}_]+)`,
  String.raw`(?<word>[\p{L}_][\p{L}\p{N}_$]*)`,
  '[^]',
];

export function readQueryText(written: string): QueryText {
  const token = new RegExp(tokenKinds.join('|'), 'uy');
  const parameters: { name: string; offset: number }[] = [];
  const words = new Set<string>();
  const tokens: string[] = [];
  const pieces: { at: number; from: number }[] = [];
  let sql = '';
  let ended = false;
  let secondStatement: number | undefined;

  for (let match = token.exec(written); match; match = token.exec(written)) {
    const { space, comment, quoted, parameter, word } = match.groups ?? {};
    if (comment) token.lastIndex = endOfComment(written, match.index);
    const text = written.slice(match.index, token.lastIndex);
    if (text === ';') ended = true;
    else if (ended && !space && !comment) secondStatement ??= match.index;
    if (ended) continue;

    pieces.push({ at: sql.length, from: match.index });
    if (!space && !comment) tokens.push(word ? text.toLowerCase() : text);
    if (parameter) parameters.push({ name: parameter, offset: match.index });
    const name = word ?? quoted?.replaceAll('""', '"');
    if (name) words.add(name.toLowerCase());
    sql += parameter ? `(getvariable('${parameter.toLowerCase()}'))` : text;
  }

  const originalOffset = (offset: number): number => pieces.findLast((piece) => piece.at <= offset)?.from ?? 0;
  return { sql, parameters, words, tokens, secondStatement, originalOffset };
}

/** Block comments nest. */
function endOfComment(text: string, start: number): number {
  const edge = /\/\*|\*\//g;
  edge.lastIndex = start;
  let depth = 0;
  for (let match = edge.exec(text); match; match = edge.exec(text)) {
    depth += match[0] === '/*' ? 1 : -1;
    if (depth === 0) return edge.lastIndex;
  }
  return text.length;
}
