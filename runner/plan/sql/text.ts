import { tokensOf } from '../../duck/tokens.ts';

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

export function readQueryText(written: string): QueryText {
  const parameters: { name: string; offset: number }[] = [];
  const words = new Set<string>();
  const tokens: string[] = [];
  const pieces: { at: number; from: number }[] = [];
  let sql = '';
  let ended = false;
  let secondStatement: number | undefined;

  for (const { text, offset, isLayout, name, isWord, parameter } of tokensOf(written)) {
    if (text === ';') ended = true;
    else if (ended && !isLayout) secondStatement ??= offset;
    if (ended) continue;

    pieces.push({ at: sql.length, from: offset });
    if (!isLayout) tokens.push(isWord ? text.toLowerCase() : text);
    if (parameter) parameters.push({ name: parameter, offset });
    if (name) words.add(name);
    sql += parameter ? `(getvariable('${parameter.toLowerCase()}'))` : text;
  }

  const originalOffset = (offset: number): number => pieces.findLast((piece) => piece.at <= offset)?.from ?? 0;
  return { sql, parameters, words, tokens, secondStatement, originalOffset };
}
