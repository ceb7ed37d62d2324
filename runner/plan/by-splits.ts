import { identifier } from '../duck/quote.ts';
import { ManifestError } from '../errors.ts';
import type { BoundStep } from './bind-steps.ts';
import { carryThrough, inInputOrder } from './carry.ts';
import { drawsForAllRows } from './chance.ts';
import { resolveGrouping } from './grouping.ts';
import { carriedColumns, namesOf, nulls, withRelations } from './hidden-columns.ts';
import type { LiveSteps } from './live-steps.ts';
import { hasOuterAggregate } from './outer-aggregates.ts';
import type { MergeStep, NamedLookUp, PartialsStep, PhaseStep } from './phase-plan.ts';
import type { Relation } from './plan.ts';
import { findObstacle } from './row-wise.ts';
import { splitQuery } from './split.ts';
import type { Binder } from './sql/binder.ts';
import { scopeOf, streamsRead } from './sql/scope.ts';
import { everywhere, isQueryNode, isTableRef, modifier, type QueryNode } from './sql/tree.ts';

export interface SplitTerms {
  readonly binder: Binder;
  readonly live: LiveSteps;
  aggregates(): Promise<ReadonlySet<string>>;
}

export type BySplits =
  | { readonly kind: 'rows' }
  | {
      readonly kind: 'groups';
      readonly partials: PartialsStep;
      readonly merge: MergeStep;
      readonly reads: { readonly partials: readonly string[]; readonly merge: readonly string[] };
    };

/** Row ids would start again in each split. Parquet loses a collation, and DuckDB cannot read a union of nested types from it. */
export function needsOneProcess({ text, columns = [] }: BoundStep): boolean {
  const hasNestedUnion = columns.some(({ type }) => /\bUNION\(.*(\[|STRUCT\(|MAP\(|UNION\()/.test(type));
  return text.words.has('rowid') || text.words.has('collate') || hasNestedUnion;
}

/** How a step can run on one split of `stream` at a time. Nothing, if it must see all rows. */
export async function bySplits(terms: SplitTerms, bound: BoundStep, stream: Relation): Promise<BySplits | undefined> {
  const { step, tree, columns, reads } = bound;
  if (step.call) return step.call.key.length === 0 && step.call.scope === 'rows' ? { kind: 'rows' } : undefined;
  const scope = scopeOf([stream.name]);
  if (!tree || !columns || needsOneProcess(bound) || streamsRead(tree, scope).length !== 1) return undefined;
  // Each split would make a draw of its own.
  if (drawsForAllRows(tree, scope)) return undefined;

  const { binder } = terms;
  const aggregates = await terms.aggregates();
  if (await hasOuterAggregate(binder, tree, scope, aggregates)) return undefined;
  const obstacle = findObstacle(tree, scope, aggregates);
  if (!obstacle) return sorts(tree, stream) ? undefined : { kind: 'rows' };
  const found = obstacle.grouping;
  const grouping = found && (await resolveGrouping(binder, found.node, found.scope, aggregates));
  const split = grouping && (await splitQuery(binder, { tree, columns, stream }, grouping, aggregates));
  // The partial of a distinct count is a list, which cannot spill to disk as the count itself can.
  if (!split || sorts(split.rowsTree, stream) || split.aggregateNames.includes('count distinct')) return undefined;

  const early = await lookUpsIn(terms, bound, split.rowsTree);
  const late = await lookUpsIn(terms, bound, split.rest);
  if (!early || !late) return undefined;
  const { name } = step;
  const into = `__weir_partials_${name}`;
  const grouped = (items: readonly string[], from: string) =>
    `select ${[...split.merge.keys, ...items].join(', ')} from ${from} group by all`;
  const readBy = (part: QueryNode) => [...new Set(streamsRead(part, scopeOf(reads)))];
  const keys = split.keyTexts.length > 0 ? ` for each ${split.keyTexts.join(', ')}` : '';
  return {
    kind: 'groups',
    partials: {
      kind: 'partials',
      name,
      into,
      sql: grouped(split.partials, `(${await binder.print(split.rowsTree)})`),
      lookUps: early,
      summary: `${[...new Set(split.aggregateNames)].join(', ') || 'one row'}${keys}`,
    },
    merge: {
      kind: 'merge',
      name,
      groups: grouped(split.merge.finals, identifier(into)),
      sql: await binder.print(split.rest),
      lookUps: late,
    },
    reads: { partials: readBy(split.rowsTree), merge: [into, ...readBy(split.rest)] },
  };
}

/** DuckDB gives a join's rows in the order of its larger side, and a split may be smaller than the table. */
export async function keepingOrder(binder: Binder, bound: BoundStep, stream: Relation): Promise<PhaseStep> {
  const { step, tree, columns } = bound;
  const written = { kind: 'written', name: step.name } as const;
  if (!tree || !columns || bound.reads.length < 2) return written;
  const carrying = await carryThrough(binder, tree, [stream], columns);
  // A subquery for each row would cost more than an order that SQL leaves open is worth.
  if (!carrying || carrying.includes('__weir_input')) return written;
  const others = nulls(carriedColumns.slice(1)).join(', ');
  const numbered = `select *, row_number() over () as __weir_row, ${others} from ${identifier(stream.name)}`;
  const ordered = withRelations([[stream.name, numbered]], inInputOrder(carrying, tree));
  const sql = `select ${namesOf(columns).join(', ')} from (${ordered})`;
  return (await binder.columns(sql)) ? { kind: 'ordered', name: step.name, sql } : written;
}

/** Whether an `order by` may stand over the stream's rows. */
function sorts(tree: QueryNode, stream: Relation): boolean {
  const nodes = everywhere(tree, isQueryNode);
  const names = [stream.name, ...nodes.flatMap((node) => node.cte_map.map.map(({ key }) => key))];
  const leadsToStream = new Set(names.map((name) => name.toLowerCase()));
  return nodes.some(
    (node) =>
      modifier(node, 'ORDER_MODIFIER') &&
      everywhere(node, isTableRef).some((ref) => leadsToStream.has(ref.table_name?.toLowerCase() ?? '')),
  );
}

/** Nothing, where a part of the query gives no keys by itself, though the whole does. */
async function lookUpsIn({ live }: SplitTerms, bound: BoundStep, part: QueryNode): Promise<NamedLookUp[] | undefined> {
  try {
    return (await live.lookUps(bound, [], part)).map((lookUp) => ({ ...lookUp, table: lookUp.table.name }));
  } catch (error) {
    if (error instanceof ManifestError) return undefined;
    throw error;
  }
}
