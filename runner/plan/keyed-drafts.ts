import { identifier } from '../duck/quote.ts';
import { ManifestError } from '../errors.ts';
import type { Spread } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import { type BoundStep, stepFinding, usedColumns } from './bind-steps.ts';
import { resolveGrouping, usesWindowBounds } from './grouping.ts';
import { namesOf, overEmptyStreams } from './hidden-columns.ts';
import type { CallStep, Relation } from './plan.ts';
import { routingItems, taskOf } from './routing.ts';
import { findObstacle } from './row-wise.ts';
import type { Binder } from './sql/binder.ts';
import { aliased, select, star, tableRef } from './sql/build.ts';
import { bindingOf, enter, scopeOf, streamsRead } from './sql/scope.ts';
import { everywhere, isQueryNode, joinedRefs, ownExpressions } from './sql/tree.ts';
import { foldInstead } from './unstorable.ts';
import { planWindowQuery } from './window-query.ts';
import type { StageDraft, WindowedStep } from './windowed-step.ts';

const keyColumn = { name: '__weir_key', type: 'VARCHAR' };

/** Each key's state as a keyed stage stores it. A row's time is that of the key's last row; a null value ends it. */
export const keyStates: Relation = {
  name: '__weir_states',
  columns: [keyColumn, { name: '__weir_value', type: 'BLOB' }],
};

export async function draftKeyedCall(binder: Binder, call: CallStep, tasks: number): Promise<StageDraft> {
  const from = identifier(call.reads[0]?.name ?? '');
  const columns = (await binder.columns(`select ${call.items.join(', ')} from ${from}`)) ?? [];
  const rows = `select ${call.items.join(', ')}, __weir_time, __weir_origin from ${from}`;
  const sql = `select ${[...routingItems({ task: taskOf([keyColumn], tasks), origin: true }), ...namesOf(columns)].join(', ')} from (${rows})`;
  const { definition } = call;
  const alwaysReads = [...call.input.map(({ name }) => name), ...call.key];
  return {
    role: 'keyed',
    tasks,
    inputs: [
      { stored: { name: call.reads[0]?.name ?? '', columns }, feed: { reads: call.reads, sql, alwaysReads } },
      { stored: keyStates },
    ],
    call,
    summary: `rows, by ${call.key.join(', ')}`,
    basis: JSON.stringify([call.items, 'version' in definition ? definition.version : null]),
  };
}

export function draftSpread(bound: BoundStep, spread: Spread, streams: readonly Relation[], tasks: number): StageDraft {
  const { step } = bound;
  const refuse = (message: string) =>
    new ManifestError([{ path: [...step.specPath, 'spread', 'by'], message: `step "${step.name}": ${message}` }]);
  const [stream, other] = streams;
  if (!stream || other)
    throw refuse('only a step that reads one stream can be spread. Put the union in a step before it.');
  const names = stream.columns.map(({ name }) => name);
  const by = stream.columns.find(({ name }) => name.toLowerCase() === spread.by.toLowerCase());
  if (!by)
    throw refuse(
      `there is no column "${spread.by}" in ${stream.name}.${didYouMean(spread.by, names) || ` The columns are ${names.join(', ')}.`}`,
    );

  const stored = { name: stream.name, columns: usedColumns(bound, stream) };
  const items = [...routingItems({ task: taskOf([by], tasks), origin: true }), ...namesOf(stored.columns)];
  const balance = spread.partitioner === 'balanced' ? { ...spread, tasks } : undefined;
  return {
    role: 'spread',
    tasks,
    inputs: [
      { stored, feed: { reads: [stream], sql: `select ${items.join(', ')} from ${identifier(stream.name)}`, balance } },
    ],
    passes: stream,
    summary: `rows, by ${by.name}${balance ? ", with a busy task's excess sent to others" : ''}`,
    basis: '',
  };
}

/** A session belongs to one `group by` key, so that key must be one that a row of the stream has by itself. */
export async function draftSessions(
  binder: Binder,
  { bound, columns, streams, tasks, aggregates, live }: WindowedStep,
): Promise<StageDraft> {
  const { step, tree, text } = bound;
  const refuse = (message: string) => new ManifestError([stepFinding(step, message)]);
  const [stream, other] = streams;
  if (!tree || !stream || other)
    throw refuse('a session window takes one stream and a plain query. Put unions and pivots in steps of their own.');

  const scope = scopeOf([stream.name]);
  const groups = everywhere(tree, isQueryNode).some(
    (node) =>
      node.type === 'SELECT_NODE' &&
      (node.group_sets.length > 0 || node.aggregate_handling === 'FORCE_AGGREGATES') &&
      streamsRead(node, scope).length > 0,
  );
  const found = findObstacle(tree, scope, aggregates)?.grouping;
  const grouping = found && (await resolveGrouping(binder, found.node, found.scope, aggregates));
  const keys = grouping && !grouping.onlyDistinct ? grouping.keys.filter((key) => !usesWindowBounds(key)) : [];
  if (ownExpressions(keys).some((part) => part.class === 'COLLATE'))
    throw refuse(`the key of a session cannot have a collation. ${foldInstead}`);
  const ref =
    found &&
    joinedRefs(found.node.from_table).find((candidate) => {
      const binding = bindingOf(candidate, enter(found.scope, found.node));
      return binding && !binding.cte && !candidate.column_name_alias?.length;
    });
  const items = [...keys.map((key, index) => aliased(key, `__weir_k${index}`)), star()];
  const rowsTree = select(items, ref ?? tableRef(stream.name));
  const rows = await binder.print(rowsTree);
  const isKeyed = keys.length > 0 && ref && (await binder.columns(overEmptyStreams([stream], rows)));
  if (groups && !isKeyed && !(grouping && keys.length === 0)) {
    throw refuse(
      `each session belongs to one "group by" key, which must come from ${stream.name} alone, in a query that reads it directly. Work the key out in a step before this one.`,
    );
  }

  const stored = { name: stream.name, columns: [keyColumn, ...usedColumns(bound, stream)] };
  const count = keys.length > 0 ? tasks : 1;
  const keyed = `select json_array(${keys.map((_, index) => `__weir_k${index}`).join(', ')})::varchar as __weir_key, * from (${rows})`;
  const sql = `select ${[...routingItems({ task: taskOf([keyColumn], count), origin: true }), ...namesOf(stored.columns)].join(', ')} from (${keyed})`;
  return {
    role: 'session',
    tasks: count,
    inputs: [{ stored, feed: { reads: [stream], sql, lookUps: await live.lookUps(bound, streams, rowsTree) } }],
    query: {
      ...(await planWindowQuery(
        binder,
        { step: step.name, sql: text.sql, tree, reads: [stream], columns, spans: 1 },
        aggregates,
      )),
      lookUps: await live.lookUps(bound, streams),
    },
    summary: keys.length > 0 ? 'raw rows, by their "group by" key' : 'raw rows, all to one task',
    basis: rows,
  };
}
