import { type Token, tokensOf } from '../../../../runner/duck/tokens.ts';
import { type Binder, offsetOfByte } from '../../../../runner/plan/sql/binder.ts';
import { diagnose } from '../../../../runner/plan/sql/diagnose.ts';
import { pivotStandIns } from '../../../../runner/plan/sql/pivot-stand-in.ts';
import { readQueryText } from '../../../../runner/plan/sql/text.ts';
import { everywhere, isObject, isQueryNode, isTableRef, type TableRef } from '../../../../runner/plan/sql/tree.ts';
import { QueryError } from '../failure.ts';
import type { Outline, Reference } from './messages.ts';

/** The tables that a query names, and where. It only parses. What it misses, the planner refuses as unknown. */
export async function outlineOf(binder: Binder, written: string): Promise<Outline> {
  const { sql, tokens, parameters, secondStatement, originalOffset } = readQueryText(written);
  const refuse = (message: string, from?: number) =>
    new QueryError('query', message, from === undefined ? undefined : { from });
  if (tokens.length === 0) throw refuse('The query is empty. Write one such as: select * from votes');
  if (written.includes('\0')) throw refuse('SQL cannot hold a NUL character. Write chr(0).');
  // Text that is no SQL can take long to split into tokens, so the console is pointed no further than its first fault.
  const { tree: own, fault } = await binder.parse(sql);
  if (fault)
    throw refuse(diagnose(fault, [], [], []), fault.offset === undefined ? undefined : originalOffset(fault.offset));
  if (secondStatement !== undefined) {
    throw refuse('A cell holds one query. Move the second to a cell of its own.', secondStatement);
  }
  if (parameters[0]) throw refuse('A notebook has no parameters. Write the value here.', parameters[0].offset);

  const parsed = own ? sql : (pivotStandIns(sql)[0] ?? sql);
  const tree = own ?? (await binder.parse(parsed)).tree;
  const [inParsed, inWritten] = [wordsOf(parsed), wordsOf(sql)];
  const references = [...tablesIn(tree, new Set())].flatMap((ref) => locate(ref, parsed, inParsed, inWritten) ?? []);
  return {
    references: [...new Map(references.map((found) => [found.from, found])).values()].sort((a, b) => a.from - b.from),
    ctes: everywhere(tree, isQueryNode).flatMap(({ cte_map }) => cte_map.map.map(({ key }) => key.toLowerCase())),
  };
}

function wordsOf(sql: string): Token[] {
  return [...tokensOf(sql)].filter(({ isLayout }) => !isLayout);
}

/** Those that no `with` list hides. */
function* tablesIn(value: unknown, outer: ReadonlySet<string>): Generator<TableRef> {
  if (!isObject(value)) return;
  let hidden = outer;
  if (isQueryNode(value)) {
    for (const { key, value: cte } of value.cte_map.map) {
      yield* tablesIn(cte, hidden);
      hidden = new Set(hidden).add(key.toLowerCase());
    }
  } else if (isTableRef(value) && value.type === 'BASE_TABLE') {
    const mayBeCte = !value.catalog_name && ['', 'recurring'].includes(value.schema_name?.toLowerCase() ?? '');
    if (!(mayBeCte && hidden.has(value.table_name?.toLowerCase() ?? ''))) yield value;
  }
  for (const [key, child] of Object.entries(value)) {
    const itself = key === 'right' && value.type === 'RECURSIVE_CTE_NODE' && String(value.cte_name).toLowerCase();
    if (key !== 'cte_map') yield* tablesIn(child, itself ? new Set(hidden).add(itself) : hidden);
  }
}

/** A pivot's stand-in has other offsets, but the same names in the same order. */
function locate(ref: TableRef, parsed: string, inParsed: Token[], inWritten: Token[]): Reference | undefined {
  const parts = [ref.catalog_name, ref.schema_name, ref.table_name].filter((part): part is string => Boolean(part));
  const offset = typeof ref.query_location === 'number' ? offsetOfByte(parsed, ref.query_location) : undefined;
  // The table after "describe" or "summarize" has no place in the tree.
  const first =
    inParsed.find((token) => token.offset === offset) ??
    inParsed.find((token, at) => shows.includes(inParsed[at - 1]?.name ?? '') && saysName(token, parts[0] ?? ''));
  if (!first) return undefined;
  const alike = (tokens: Token[]) => tokens.filter(({ text }) => text === first.text);
  const start = alike(inWritten)[alike(inParsed).indexOf(first)];
  const end = start && inWritten[inWritten.indexOf(start) + 2 * (parts.length - 1)];
  return end && { parts, from: start.offset, to: end.offset + end.text.length, hasAlias: ref.alias !== '' };
}

const shows = ['describe', 'desc', 'show', 'summarize'];

function saysName({ name, text }: Token, part: string): boolean {
  return name === part.toLowerCase() || text.slice(1, -1).replaceAll("''", "'") === part;
}
