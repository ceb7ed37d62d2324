/** A piece of SQL text. */
export interface Token {
  readonly text: string;
  readonly offset: number;
  /** Space, or a comment. */
  readonly isLayout: boolean;
  /** For a word or a quoted name: what it says, in lower case. */
  readonly name?: string;
  readonly isWord: boolean;
  /** For `$name`. */
  readonly parameter?: string;
}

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

/** For SQL of which DuckDB gives no tree: a bare `pivot`, and a column list. Joined, the tokens are the text again. */
export function* tokensOf(sql: string): Generator<Token> {
  const token = new RegExp(tokenKinds.join('|'), 'uy');
  for (let match = token.exec(sql); match; match = token.exec(sql)) {
    const { space, comment, quoted, parameter, word } = match.groups ?? {};
    if (comment) token.lastIndex = endOfComment(sql, match.index);
    yield {
      text: sql.slice(match.index, token.lastIndex),
      offset: match.index,
      isLayout: Boolean(space ?? comment),
      name: (word ?? quoted?.replaceAll('""', '"'))?.toLowerCase(),
      isWord: word !== undefined,
      parameter,
    };
  }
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
