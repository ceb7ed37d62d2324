/** A step's `sparkSql`, with each `$name` turned into Spark's own marker. Every offset stays as it was written. */
export interface SparkText {
  readonly sql: string;
  readonly parameters: readonly { readonly name: string; readonly offset: number }[];
  /** Every word and quoted name, in lower case. */
  readonly words: ReadonlySet<string>;
  /** Why it is not one query, if it is not. Only Spark can find its other faults. */
  readonly fault?: { readonly message: string; readonly offset: number };
}

const tokenKinds = [
  // A backslash carries a comment over to the next line.
  String.raw`(?<space>\s+|--(?:\\\n|[^\n\r])*)`,
  String.raw`(?<comment>/\*)`,
  `[rR](?:'[^']*'|"[^"]*")`,
  String.raw`'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"`,
  '`(?<quoted>(?:[^`]|``)*)`',
  '(?<unclosed>[\'"`])',
  String.raw`\$(?<parameter>[\p{L}\p{N}_]+)`,
  String.raw`(?<word>[\p{L}\p{N}_]+)`,
  '[^]',
];

const queryStarts = ['select', 'with', 'from', 'values', 'table', '('];
const notAQuery = 'this is not a query. A step reads with "select", and a sink writes its result.';
const secondStatement = 'a step holds one query. Move the second statement to a step of its own.';

export function readSparkText(written: string): SparkText {
  const parameters: { name: string; offset: number }[] = [];
  const words = new Set<string>();
  const faults: { message: string; offset: number }[] = [];
  let sql = '';
  let part: 'before' | 'query' | 'after' = 'before';

  const token = new RegExp(tokenKinds.join('|'), 'uy');
  for (let match = token.exec(written); match; match = token.exec(written)) {
    const { space, comment, quoted, unclosed, parameter, word } = match.groups ?? {};
    const offset = match.index;
    const end = comment ? endOfComment(written, offset) : token.lastIndex;
    if (end === undefined || unclosed) {
      faults.push({ message: `this ${comment ?? unclosed} is never closed.`, offset });
      break;
    }
    token.lastIndex = end;
    const text = written.slice(offset, end);
    if (text === ';' && part !== 'before') part = 'after';
    else if (!space && !comment) {
      if (part === 'after') faults.push({ message: secondStatement, offset });
      if (part === 'before' && !queryStarts.includes(text.toLowerCase())) faults.push({ message: notAQuery, offset });
      if (part === 'before') part = 'query';
    }
    if (part === 'after') continue;

    const name = word ?? quoted?.replaceAll('``', '`');
    if (name) words.add(name.toLowerCase());
    if (parameter) parameters.push({ name: parameter, offset });
    sql += parameter ? `:${parameter}` : text;
  }
  if (part === 'before') faults.push({ message: notAQuery, offset: 0 });
  return { sql, parameters, words, fault: faults[0] };
}

/** Block comments nest, but a hint inside one opens none. */
function endOfComment(text: string, start: number): number | undefined {
  const edge = /\/\*(?!\+)|\*\//g;
  edge.lastIndex = start + 2;
  let depth = 1;
  for (let match = edge.exec(text); match; match = edge.exec(text)) {
    depth += match[0] === '/*' ? 1 : -1;
    if (depth === 0) return edge.lastIndex;
  }
  return undefined;
}
