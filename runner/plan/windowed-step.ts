import { identifier } from '../duck/quote.ts';
import { type BoundStep, usedColumns } from './bind-steps.ts';
import { type Grouping, resolveGrouping } from './grouping.ts';
import { mergedRelation, namesOf, nulls, paneStart, windowsRelation } from './hidden-columns.ts';
import { joinKeys } from './join-keys.ts';
import type { LiveSteps } from './live-steps.ts';
import { hasOuterAggregate } from './outer-aggregates.ts';
import type { CallStep, Feed, Merge, Relation, ShuffleStage, StreamQuery, WindowQuery } from './plan.ts';
import { groupsStandAlone, looksAcrossRows, routableKeys, routingItems, streamKeys, taskOf } from './routing.ts';
import { findObstacle } from './row-wise.ts';
import { replaceNode, type Split, splitQuery } from './split.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';
import { select, star, tableRef } from './sql/build.ts';
import { type Scope, scopeOf, streamsRead } from './sql/scope.ts';
import { everywhere, isExpression, type QueryNode } from './sql/tree.ts';
import { groupsToGather } from './top-n.ts';
import { planWindowQuery } from './window-query.ts';

/** A stage that a step needs, not yet joined to the stages around it. */
export interface StageDraft {
  readonly role: ShuffleStage['role'];
  readonly tasks: number;
  /** For each input, what is stored and the query that its senders run. */
  readonly inputs: readonly {
    readonly stored: Relation;
    readonly feed?: StreamQuery & Pick<Feed, 'alwaysReads' | 'balance' | 'oneWindow'>;
  }[];
  readonly call?: CallStep;
  readonly passes?: Relation;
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
  readonly live: LiveSteps;
}

export async function draftWindowedStep(binder: Binder, step: WindowedStep): Promise<StageDraft[]> {
  const { tree } = step.bound;
  const [stream] = step.streams;
  const scope = scopeOf(step.streams.map(({ name }) => name));
  // A collation makes different texts one key, and is lost in a shuffle.
  if (!tree || !stream || everywhere(tree, isExpression).some(isCollation))
    return [await rawRows(binder, step, () => [])];
  if (streamsRead(tree, scope).length > 1) {
    const keys = await joinKeys(binder, tree, step.streams, step.aggregates);
    return [await rawRows(binder, step, (side) => [keys?.get(side) ?? []].flat())];
  }
  const found = findObstacle(tree, scope, step.aggregates)?.grouping;
  const grouping = found && (await resolveGrouping(binder, found.node, found.scope, step.aggregates));
  if (!grouping || (await hasOuterAggregate(binder, grouping.rows([star()]), scope, step.aggregates)))
    return [await rawRows(binder, step, () => [])];

  const split = await splitQuery(binder, { tree, columns: step.columns, stream }, grouping, step.aggregates);
  if (split) return await partials(binder, step, stream, split);
  return [await rawRows(binder, step, () => keysOfRawRows(step, tree, stream, grouping, found.scope))];
}

function isCollation(expression: { class: string }): boolean {
  return expression.class === 'COLLATE';
}

function keysOfRawRows(
  step: WindowedStep,
  tree: QueryNode,
  stream: Relation,
  grouping: Grouping,
  scope: Scope,
): SqlColumn[] {
  const around = replaceNode<QueryNode, QueryNode>(tree, grouping.node, select([star()], tableRef(mergedRelation)));
  if (!groupsStandAlone(grouping.node) || looksAcrossRows(around, mergedRelation, step.aggregates)) return [];
  return routableKeys(streamKeys(grouping, scope, stream));
}

async function rawRows(
  binder: Binder,
  step: WindowedStep,
  keysOf: (stream: Relation) => SqlColumn[],
): Promise<StageDraft> {
  const { bound, columns, streams } = step;
  const tasks = streams.every((stream) => keysOf(stream).length > 0) ? step.tasks : 1;
  const inputs = streams.map((stream) => {
    const stored = { name: stream.name, columns: usedColumns(bound, stream) };
    const items = [...routingItems({ task: taskOf(keysOf(stream), tasks), origin: true }), ...namesOf(stored.columns)];
    return { stored, feed: { reads: [stream], sql: `select ${items.join(', ')} from ${identifier(stream.name)}` } };
  });
  const source = { step: bound.step.name, sql: bound.text.sql, tree: bound.tree, spans: bound.step.windows.length };
  const byKey = [
    ...new Set(
      streams.map((stream) =>
        keysOf(stream)
          .map(({ name }) => name)
          .join(', '),
      ),
    ),
  ].join(' and ');
  return {
    role: 'rows',
    tasks,
    inputs,
    query: {
      ...(await planWindowQuery(binder, { ...source, reads: streams, columns }, step.aggregates)),
      lookUps: await step.live.lookUps(bound, streams),
    },
    summary: tasks > 1 ? `raw rows, by ${byKey}` : 'raw rows, each window whole',
    basis: byKey,
  };
}

async function partials(binder: Binder, step: WindowedStep, stream: Relation, split: Split): Promise<StageDraft[]> {
  const { bound, columns, aggregates } = step;
  const { stored } = split;
  const keys = routableKeys(stored.slice(0, split.merge.keys.length));
  const tasks = keys.length > 0 ? step.tasks : 1;
  const merge = { ...split.merge, task: taskOf(keys, tasks) };
  const across = looksAcrossRows(split.rest, mergedRelation, aggregates);
  // Such a query can answer for a window whose rows all fell to its `where`: with a count of 0, say.
  const answersForNoGroups = merge.keys.length === 0 || (across && split.rest !== split.groups);

  const pane = paneStart('__weir_time', step.pane);
  const grouped = `select ${[`${pane} as __weir_pane`, ...merge.keys, ...split.partials].join(', ')}
    from (${split.rows}) group by all`;
  const rows = `select ${[...routingItems({ task: '0', time: '__weir_pane' }), ...namesOf(stored)].join(', ')} from (${grouped})`;
  const markers = `select distinct ${[...routingItems({ task: '0', time: pane, marker: true }), ...nulls(stored)].join(', ')} from ${identifier(stream.name)}`;
  const what =
    split.aggregateNames.length > 0 ? `partials (${[...new Set(split.aggregateNames)].join(', ')})` : 'distinct keys';
  const merging: StageDraft = {
    role: 'merge',
    tasks,
    inputs: [
      {
        stored: { name: stream.name, columns: stored },
        feed: {
          reads: [stream],
          sql: answersForNoGroups ? `${rows} union all ${markers}` : rows,
          lookUps: await step.live.lookUps(bound, [stream], split.rowsTree),
        },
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
  const query = {
    ...(await planWindowQuery(binder, { ...rest, reads: [merge.result], columns }, aggregates)),
    lookUps: await step.live.lookUps(bound, [merge.result], split.rest),
  };
  if (tasks === 1 || !across) return [{ ...merging, query }];

  const passed = await groupsToGather(binder, split.groups);
  const summary = passed.cut ? "each task's best groups of a closed window" : 'the groups of a closed window';
  const sending = (groups: string) => closedWindows(merge.result, groups, answersForNoGroups);
  const feed = { ...sending(passed.sql), oneWindow: passed.oneWindow && sending(passed.oneWindow).sql };
  return [merging, { role: 'gather', tasks: 1, inputs: [{ stored: merge.result, feed }], query, summary, basis: '' }];
}

/** Sends rows that already belong to a window to the one task that gathers such windows. */
export function closedWindows(relation: Relation, rows: string, withMarkers: boolean): StreamQuery {
  const sql = `select ${[...routingItems({ task: '0', span: '__weir_span' }), ...namesOf(relation.columns)].join(', ')} from (${rows})`;
  if (!withMarkers) return { reads: [relation], sql };
  const marker = [...routingItems({ task: '0', span: '__weir_span', marker: true }), ...nulls(relation.columns)];
  return {
    reads: [relation, { name: windowsRelation, columns: [] }],
    sql: `${sql} union all select ${marker.join(', ')} from ${windowsRelation}`,
  };
}
