import { type Token, tokensOf } from '../../../runner/duck/tokens.ts';
import type { QueryFailure } from './api.ts';

/** A part of a query's text, in UTF-16 units. */
export interface Span {
  readonly from: number;
  /** Without it, the span ends with the token at `from`. */
  readonly to?: number;
}

/** An expected failure of a query, which its cell shows. */
export class QueryError extends Error {
  readonly reason: QueryFailure['reason'];
  readonly span: Span | undefined;

  constructor(reason: QueryFailure['reason'], message: string, span?: Span) {
    super(message);
    this.reason = reason;
    this.span = span;
  }
}

export function failureOf({ reason, message, span }: QueryError, sql: string): QueryFailure {
  const sentence = message.replace(/^(there|this|it|the|a|an|only|syntax|what|names) /, (word) =>
    word.replace(/^./, (letter) => letter.toUpperCase()),
  );
  return { outcome: 'failed', reason, message: sentence, ...(span && { at: placeOf(span, sql) }) };
}

function placeOf(span: Span, sql: string): QueryFailure['at'] {
  let token: Token | undefined;
  for (const next of tokensOf(sql)) {
    if (next.offset > span.from) break;
    // A query that ends too soon is marked at its last word.
    if (!next.isLayout) token = next;
  }
  const from = span.to === undefined ? (token?.offset ?? span.from) : span.from;
  const lines = sql.slice(0, from).split('\n');
  const to = span.to ?? from + (token?.text.length ?? 0);
  return { from, to, line: lines.length, column: [...(lines.at(-1) ?? '')].length + 1 };
}
