import { queryWords, reservedWords } from './words.ts';

/** A name with all its dotted parts, a comment or one other character. A query being typed need not parse. */
interface Token {
  readonly kind: 'name' | 'comment' | 'mark';
  readonly text: string;
  readonly from: number;
  readonly to: number;
}

const part = String.raw`[\p{L}\p{M}\p{N}_$]+|"(?:[^"]|"")*"?|'(?:[^']|'')*'?`;
const tokenPattern = new RegExp(String.raw`(--.*|/\*[^]*?(?:\*/|$))|((?:${part})(?:\.(?:${part})?)*)|\S`, 'gu');
const partPattern = new RegExp(part, 'gu');
const beforeSource = ['from', 'join', 'describe', 'summarize', 'pivot', 'unpivot'];
const endsSources = ['select', 'where', 'group', 'having', 'qualify', 'window', 'order', 'limit', 'union', 'using'];
/** In `extract(year from day)`, what follows `from` is a column. */
const functionsWithFrom = ['extract', 'substring', 'trim', 'overlay'];

function tokensOf(sql: string): Token[] {
  return [...sql.matchAll(tokenPattern)].map(({ 0: text, 1: comment, 2: name, index }) => ({
    kind: comment ? 'comment' : name ? 'name' : 'mark',
    text,
    from: index,
    to: index + text.length,
  }));
}

function unquoted(text: string): string {
  const quote = text[0];
  if (quote !== '"' && quote !== "'") return text;
  return text.slice(1, text.length > 1 && text.endsWith(quote) ? -1 : undefined).replaceAll(quote + quote, quote);
}

/** A dotted name without its quotes: `"a b".c` is `a b.c`. */
export const plainName = (name: string): string => name.replace(partPattern, unquoted);

/** For each token, and for the end of the text, whether a source belongs there. */
function sourcePositions(tokens: readonly Token[]): boolean[] {
  const positions = [false];
  const levels = [{ inSources: false, opener: '' }];
  let previous = '';
  for (const token of tokens) {
    const word = token.text.toLowerCase();
    const level = levels.at(-1) ?? { inSources: false, opener: '' };
    const ofValues = word === 'from' && (previous === 'distinct' || functionsWithFrom.includes(level.opener));
    const starts = beforeSource.includes(word) && !ofValues;
    if (word === '(' || word === '[') levels.push({ inSources: false, opener: previous });
    else if ((word === ')' || word === ']') && levels.length > 1) levels.pop();
    else if (starts) level.inSources = word === 'from' || word === 'join';
    else if (endsSources.includes(word)) level.inSources = false;
    positions.push(starts || (word === ',' && level.inSources));
    previous = word;
  }
  return positions;
}

export interface NamedSource {
  /** Without quotes. */
  readonly name: string;
  readonly alias?: string;
}

export function sourcesNamedIn(sql: string): NamedSource[] {
  const tokens = tokensOf(sql).filter(({ kind }) => kind !== 'comment');
  const positions = sourcePositions(tokens);
  const isName = (token?: Token): token is Token =>
    token?.kind === 'name' && !reservedWords.includes(token.text.toLowerCase());
  return tokens.flatMap((token, index) => {
    if (!positions[index] || !isName(token)) return [];
    const alias = tokens[index + (tokens[index + 1]?.text.toLowerCase() === 'as' ? 2 : 1)];
    return [{ name: plainName(token.text), alias: isName(alias) ? plainName(alias.text) : undefined }];
  });
}

/** The name that is being typed. A completion replaces `from` to `to`, with any quotes. */
export interface Typing {
  /** `word` is where a keyword or a new alias stands, which Enter must not turn into a column. */
  readonly wanted: 'source' | 'column' | 'word';
  readonly from: number;
  readonly to: number;
  readonly quoted: boolean;
  /** What stands before a column's dot, without quotes. */
  readonly qualifier?: string;
}

/** Nothing in a comment, a number or a text value. */
export function typingAt(sql: string, cursor: number): Typing | undefined {
  const all = tokensOf(sql);
  const touched = all.find(({ kind, from, to }) => kind !== 'mark' && from < cursor && cursor <= to);
  if (touched?.kind === 'comment') return undefined;
  const start = touched?.from ?? cursor;
  const before = all.filter(({ kind, to }) => kind !== 'comment' && to <= start);
  const span = (from: number, text: string): Omit<Typing, 'wanted'> => {
    const quoted = /^["']/.test(text);
    // A quote that is not closed runs on over the rest of the query, which a completion must not take away.
    const unclosed = quoted && (text.includes('\n') || text.split(text[0] ?? '').length % 2 === 0);
    return { from, to: quoted && !unclosed ? from + text.length : cursor, quoted };
  };
  if (sourcePositions(before).at(-1)) return { wanted: 'source', ...span(start, touched?.text ?? '') };

  const parts = [...(touched?.text ?? '').matchAll(partPattern)].filter(({ index }) => start + index < cursor);
  const last = parts.at(-1);
  const current = last && cursor <= start + last.index + last[0].length ? parts.pop() : undefined;
  if (/^['\d]/.test(current?.[0] ?? '') || /^\d/.test(touched?.text ?? '')) return undefined;
  const qualifier = parts.map(([text]) => unquoted(text)).join('.') || undefined;
  const { kind, text = '' } = before.at(-1) ?? {};
  const afterValue = /^(\)|as|end)$/i.test(text) || (kind === 'name' && !queryWords.includes(text.toLowerCase()));
  const wanted = afterValue && !qualifier ? 'word' : 'column';
  return { wanted, ...span(current ? start + current.index : cursor, current?.[0] ?? ''), qualifier };
}

/** The sources whose columns can follow a qualifier: by alias, by name, by a name's last part or by a file's stem. */
export function sourcesMeant(named: readonly NamedSource[], qualifier: string | undefined): NamedSource[] {
  if (qualifier === undefined) return [...named];
  const spellings = ({ name, alias }: NamedSource): (string | undefined)[] =>
    alias ? [alias] : [name, name.split('.').at(-1), name.split('/').at(-1)?.split('.')[0]];
  return named.filter((source) => spellings(source).some((text) => text?.toLowerCase() === qualifier.toLowerCase()));
}
