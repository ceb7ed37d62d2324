import { identifier } from '../duck/quote.ts';
import { type BoundStep, usedColumns } from './bind-steps.ts';
import { type Grouping, resolveGrouping } from './grouping.ts';
import { floorTo, mergedRelation, namesOf, nulls, windowsRelation } from './hidden-columns.ts';
import type { Merge, Relation, StreamQuery, WindowQuery, WindowStage } from './plan.ts';
import { routableKeys, streamKeys, taskOf } from './routing.ts';
import { findObstacle } from './row-wise.ts';
import { replaceNode, type Split, splitQuery } from './split.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';
import { select, star, tableRef } from './sql/build.ts';
import { type Scope, scopeOf, streamsRead } from './sql/scope.ts';
import { everywhere, isExpression, isQueryNode, ownExpressions, type QueryNode } from './sql/tree.ts';
import { groupsToGather } from './top-n.ts';
import { planWindowQuery } from './window-query.ts';

/** One of the one or two stages of a windowed step, not yet joined to the stages around it. */
export interface StageDraft {
  readonly role: WindowStage['role'];
  readonly tasks: number;
  /** For each input, what is stored and the query that its senders run. */
  readonly inputs: readonly { readonly stored: Relation; readonly feed: StreamQuery }[];
  readonly merge?: Merge;
  readonly query?: WindowQuery;
  readonly summary: string;
  /** What the stored rows depend on, beyond their types and the steps before. */
  readonly basis: string;
}

export interface WindowedStep {
  readonly bound: BoundStep;
  readonly columns: readonly SqlColumn[];
  readonly streams: readonly Relation[];
  readonly pane: number;
  readonly tasks: number;
  readonly aggregates: ReadonlySet<string>;
}

export async function draftWindowedStep(binder: Binder, step: WindowedStep): Promise<StageDraft[]> {
  const { tree } = step.bound;
  const [stream] = step.streams;
  const scope = scopeOf(step.streams.map(({ name }) => name));
  // A collation makes different texts one key, and is lost in a shuffle.
  const splittable =
    tree && stream && streamsRead(tree, scope).length === 1 && !everywhere(tree, isExpression).some(isCollation);
  const found = splittable && findObstacle(tree, scope, step.aggregates)?.grouping;
  const grouping = found && (await resolveGrouping(binder, found.node, found.scope, step.aggregates));
  if (!grouping) return [await rawRows(binder, step, [])];

  const split = await splitQuery(binder, { tree, columns: step.columns, stream }, grouping, step.aggregates);
  if (split) return await partials(binder, step, stream, split);
  return [await rawRows(binder, step, keysOfRawRows(step, tree, stream, grouping, found.scope))];
}

function isCollation(expression: { class: string }): boolean {
  return expression.class === 'COLLATE';
}

function looksAcrossRows(tree: QueryNode, stream: string, aggregates: ReadonlySet<string>): boolean {
  const sorts = everywhere(tree, isQueryNode).some(
    (node) => node.modifiers.length > 0 && streamsRead(node, scopeOf([stream])).length > 0,
  );
  return sorts || tree.modifiers.length > 0 || findObstacle(tree, scopeOf([stream]), aggregates) !== undefined;
}

function keysOfRawRows(
  step: WindowedStep,
  tree: QueryNode,
  stream: Relation,
  grouping: Grouping,
  scope: Scope,
): SqlColumn[] {
  const { node } = grouping;
  const ranks = ownExpressions([node.select_list, node.qualify]).some((expression) => expression.class === 'WINDOW');
  const around = replaceNode(tree, node, select([star()], tableRef(mergedRelation)));
  if (ranks || node.modifiers.length > 0 || looksAcrossRows(around, mergedRelation, step.aggregates)) return [];
  return routableKeys(streamKeys(grouping, scope, stream));
}

async function rawRows(binder: Binder, step: WindowedStep, keys: readonly SqlColumn[]): Promise<StageDraft> {
  const { bound, columns, streams } = step;
  const tasks = keys.length > 0 ? step.tasks : 1;
  const inputs = streams.map((stream) => {
    const stored = { name: stream.name, columns: usedColumns(bound, stream) };
    const items = [...routing(taskOf(keys, tasks), '__weir_time'), ...namesOf(stored.columns)];
    return { stored, feed: { reads: [stream], sql: `select ${items.join(', ')} from ${identifier(stream.name)}` } };
  });
  const source = { step: bound.step.name, sql: bound.text.sql, tree: bound.tree, spans: bound.step.windows.length };
  const byKey = keys.map(({ name }) => name).join(', ');
  return {
    role: 'rows',
    tasks,
    inputs,
    query: await planWindowQuery(binder, { ...source, reads: streams, columns }, step.aggregates),
    summary: tasks > 1 ? `raw rows, by ${byKey}` : 'raw rows, each window whole',
    basis: byKey,
  };
}

async function partials(binder: Binder, step: WindowedStep, stream: Relation, split: Split): Promise<StageDraft[]> {
  const { bound, columns, aggregates } = step;
  const { merge, stored } = split;
  const keys = routableKeys(stored.slice(0, merge.keys.length));
  const tasks = keys.length > 0 ? step.tasks : 1;
  const across = looksAcrossRows(split.rest, mergedRelation, aggregates);
  // Such a query can answer for a window whose rows all fell to its `where`: with a count of 0, say.
  const answersForNoGroups = merge.keys.length === 0 || (across && split.rest !== split.groups);

  const pane = floorTo('__weir_time', step.pane);
  const grouped = `select ${[`${pane} as __weir_pane`, ...merge.keys, ...split.partials].join(', ')}
    from (${split.rows}) group by all`;
  const rows = `select ${[...routing(taskOf(keys, tasks), '__weir_pane'), ...namesOf(stored)].join(', ')} from (${grouped})`;
  const markers = `select distinct ${[...routing('0', pane, 'null', true), ...nulls(stored)].join(', ')} from ${identifier(stream.name)}`;
  const what =
    split.aggregateNames.length > 0 ? `partials (${[...new Set(split.aggregateNames)].join(', ')})` : 'distinct keys';
  const merging: StageDraft = {
    role: 'merge',
    tasks,
    inputs: [
      {
        stored: { name: stream.name, columns: stored },
        feed: { reads: [stream], sql: answersForNoGroups ? `${rows} union all ${markers}` : rows },
      },
    ],
    merge,
    summary: `${what} for each pane${split.keyTexts.length > 0 ? `, by ${split.keyTexts.join(', ')}` : ''}`,
    basis: `${split.basis}${answersForNoGroups ? ' with markers' : ''}`,
  };

  const rest = {
    step: bound.step.name,
    sql: await binder.print(split.rest),
    tree: split.rest,
    spans: bound.step.windows.length,
  };
  const query = await planWindowQuery(binder, { ...rest, reads: [merge.result], columns }, aggregates);
  if (tasks === 1 || !across) return [{ ...merging, query }];

  const passed = await groupsToGather(binder, split.groups);
  const summary = passed.cut ? "each task's best groups of a closed window" : 'the groups of a closed window';
  const feed = closedWindows(merge.result, passed.sql, answersForNoGroups);
  return [merging, { role: 'gather', tasks: 1, inputs: [{ stored: merge.result, feed }], query, summary, basis: '' }];
}

/** Sends rows that already belong to a window to the one task that gathers such windows. */
export function closedWindows(relation: Relation, rows: string, withMarkers: boolean): StreamQuery {
  const sql = `select ${[...routing('0', '__weir_time', '__weir_span'), ...namesOf(relation.columns)].join(', ')} from (${rows})`;
  if (!withMarkers) return { reads: [relation], sql };
  const marker = [...routing('0', '__weir_time', '__weir_span', true), ...nulls(relation.columns)];
  return {
    reads: [relation, { name: windowsRelation, columns: [] }],
    sql: `${sql} union all select ${marker.join(', ')} from ${windowsRelation}`,
  };
}

function routing(task: string, time: string, span = 'null', marker = false): string[] {
  return [
    `${task} as __weir_task`,
    `${time} as __weir_time`,
    `${span}::varchar as __weir_span`,
    `${marker} as __weir_marker`,
  ];
}
