import { resolveGrouping } from './grouping.ts';
import { mergedRelation } from './hidden-columns.ts';
import type { Relation } from './plan.ts';
import { groupsStandAlone, looksAcrossRows, routableKeys } from './routing.ts';
import { findObstacle } from './row-wise.ts';
import { replaceNode } from './split.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';
import { tableRef } from './sql/build.ts';
import { bindingOf, enter, scopeOf, streamsRead } from './sql/scope.ts';
import { bindingName, type Expression, type QueryNode, type TableRef } from './sql/tree.ts';

interface Side {
  readonly name: string;
  readonly stream: Relation;
}

/** Two columns that a join holds equal, and the ways to name them in a `group by` that no outer join fills with nulls. */
interface Pair {
  readonly left: SqlColumn;
  readonly right: SqlColumn;
  readonly spellings: readonly string[];
}

/** For a query that joins two streams on equal columns and looks no further: the column of each to send its rows by. */
export async function joinKeys(
  binder: Binder,
  tree: QueryNode,
  streams: readonly Relation[],
  aggregates: ReadonlySet<string>,
): Promise<Map<Relation, SqlColumn> | undefined> {
  const outer = scopeOf(streams.map(({ name }) => name));
  if (tree.type !== 'SELECT_NODE' || streamsRead(tree, outer).length !== 2) return undefined;
  let join = tree.from_table;
  while (join.left?.left) join = join.left;
  const [left, right] = [join.left, join.right].map((ref): Side | undefined => {
    const binding =
      ref && !ref.sample && !ref.column_name_alias?.length ? bindingOf(ref, enter(outer, tree)) : undefined;
    const stream = binding && !binding.cte && streams.find(({ name }) => name === binding.streams[0]);
    return ref && stream ? { name: bindingName(ref), stream } : undefined;
  });
  if (!left || !right || join.ref_type !== 'REGULAR' || join.sample) return undefined;

  const pairs = equalColumns(join, left, right).filter(
    (pair) =>
      pair.left.type === pair.right.type &&
      routableKeys([pair.left]).length > 0 &&
      (left.stream !== right.stream || pair.left === pair.right),
  );
  const around = replaceNode(tree, join, tableRef(mergedRelation));
  let usable = pairs;
  if (looksAcrossRows(around, mergedRelation, aggregates)) {
    const isOwnGrouping = findObstacle(around, scopeOf([mergedRelation]), aggregates)?.grouping?.node === around;
    const grouping =
      isOwnGrouping && groupsStandAlone(tree) ? await resolveGrouping(binder, tree, outer, aggregates) : undefined;
    const keys = grouping?.keys.map(pathOf) ?? [];
    usable = pairs.filter(({ spellings }) => spellings.some((spelling) => keys.includes(spelling)));
  }
  const [pair] = usable;
  return (
    pair &&
    new Map([
      [left.stream, pair.left],
      [right.stream, pair.right],
    ])
  );
}

function pathOf(expression?: Expression): string {
  return JSON.stringify(expression?.column_names ?? []).toLowerCase();
}

function equalColumns(join: TableRef, left: Side, right: Side): Pair[] {
  const spell = (...names: string[]) => JSON.stringify(names).toLowerCase();
  const columnOf = ({ stream }: Side, name = '') =>
    stream.columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  const pair = (a?: SqlColumn, b?: SqlColumn, ...shared: string[]): Pair[] => {
    if (!a || !b) return [];
    const keptLeft = ['INNER', 'LEFT', 'SEMI', 'ANTI'].includes(join.join_type ?? '') ? [spell(left.name, a.name)] : [];
    const keptRight = ['INNER', 'RIGHT'].includes(join.join_type ?? '') ? [spell(right.name, b.name)] : [];
    return [{ left: a, right: b, spellings: [...shared, ...keptLeft, ...keptRight] }];
  };
  const named = (side: Side, other: Side, expression?: Expression) => {
    const [first = '', second, third] = expression?.column_names ?? [];
    if (second === undefined) return columnOf(other, first) ? undefined : columnOf(side, first);
    return third === undefined && first.toLowerCase() === side.name ? columnOf(side, second) : undefined;
  };

  const { condition, using_columns: shared = [] } = join;
  const conditions = condition?.type === 'CONJUNCTION_AND' ? (condition.children ?? []) : condition ? [condition] : [];
  return [
    ...shared.flatMap((name) => pair(columnOf(left, name), columnOf(right, name), spell(name))),
    ...conditions
      .filter(({ type }) => type === 'COMPARE_EQUAL')
      .flatMap((equal) => [
        ...pair(named(left, right, equal.left), named(right, left, equal.right)),
        ...pair(named(left, right, equal.right), named(right, left, equal.left)),
      ]),
  ];
}
