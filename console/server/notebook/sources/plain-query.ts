import { isDeepStrictEqual } from 'node:util';
import { tokensOf } from '../../../../runner/duck/tokens.ts';
import type { Outline, Reference } from '../engine/messages.ts';
import type { Span } from '../failure.ts';
import { type Source, spelled } from './source.ts';

export interface NamedSource extends Source {
  readonly name: string;
}

/** A query as a job's step would hold it: each source has one plain name. */
export interface PlainQuery {
  readonly sql: string;
  readonly sources: readonly NamedSource[];
  /** Where a place in `sql` is in the text as it was written. */
  written(span: Span): Span;
}

/** `found` has the source of each of the outline's references. */
export function plainQuery(sql: string, { references, ctes }: Outline, found: readonly Source[]): PlainQuery {
  const sources: NamedSource[] = [];
  const named = references.map((reference, index) => {
    const source = found[index] as Source;
    const known = sources.find(
      ({ readable, owner }) => owner === source.owner && isDeepStrictEqual(readable, source.readable),
    );
    if (known) return { reference, name: known.name, short: shortName(reference, source) };
    const short = shortName(reference, source);
    const name = freeName(short, [...ctes, ...sources.map((other) => other.name)]);
    sources.push({ ...source, name });
    return { reference, name, short };
  });

  const elsewhere = [...tokensOf(sql)].filter(
    ({ offset }) => !references.some(({ from, to }) => from <= offset && offset < to),
  );
  const moves: { at: number; from: number }[] = [];
  let [text, end] = ['', 0];
  for (const { reference, name, short } of named) {
    const { from, to, hasAlias } = reference;
    // Columns may be qualified by the name as it was written.
    const needsAlias =
      !hasAlias &&
      name.toLowerCase() !== short.toLowerCase() &&
      elsewhere.some((token) => token.name === short.toLowerCase());
    text += sql.slice(end, from) + (/\w/.test(sql[from - 1] ?? '') ? ' ' : '');
    text += spelled(name) + (needsAlias ? ` as ${spelled(short)}` : '') + (/\w/.test(sql[to] ?? '') ? ' ' : '');
    moves.push({ at: text.length, from: to });
    end = to;
  }
  const written = ({ from }: Span): Span => {
    const move = moves.findLast(({ at }) => at <= from) ?? { at: 0, from: 0 };
    const next = references.find((reference) => reference.from >= move.from);
    const offset = move.from + from - move.at;
    return next && offset >= next.from ? { from: next.from, to: next.to } : { from: offset };
  };
  return { sql: text + sql.slice(end), sources, written };
}

function shortName({ parts }: Reference, source: Source): string {
  return (source.readable.files ? source.parts.at(-1) : parts.at(-1)) ?? '';
}

function freeName(wanted: string, taken: readonly string[]): string {
  const plain = wanted
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/\W+/g, '_')
    .replace(/^_+|_+$/g, '')
    .slice(0, 56);
  const base = plain.replace(/^(?=\d)/, '_') || 'data';
  let name = base;
  for (let count = 2; taken.some((other) => other.toLowerCase() === name.toLowerCase()); count++)
    name = `${base}_${count}`;
  return name;
}
