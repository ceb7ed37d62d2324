import { DuckDBTypeId } from '@duckdb/node-api';
import type { Job } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import type { PlannedInput } from './plan.ts';
import type { Binder } from './sql/binder.ts';
import {
  type Expression,
  joinedRefs,
  mapExpressions,
  ownExpressions,
  type QueryNode,
  type TableRef,
} from './sql/tree.ts';
import { tableUses } from './table-uses.ts';

const lengthFunctions = ['len', 'length', 'array_length'];

/** Tells a collection's connector the lists of which the job asks only the length, so that it can pass over their items. */
export async function withCountedLists(
  binder: Binder,
  { sinks }: Job,
  steps: readonly BoundStep[],
  planned: PlannedInput,
): Promise<PlannedInput> {
  const { input, name, shape, columns } = planned;
  if (input.location?.kind !== 'mongodb' || sinks.some(({ from }) => from === name)) return planned;
  let counted = shape.columns
    .filter((column) => column.type.typeId === DuckDBTypeId.LIST && shape.used.includes(column.name))
    .map((column) => column.name)
    .filter((list) => !shape.checks.some((check) => check.columns.includes(list)));
  for (const { tree, call, step } of steps.filter(({ reads }) => reads.includes(name))) {
    if (!tree || call || step.spread || counted.length === 0) return planned;
    const lengths = lengthsIn(tree, planned, counted);
    // The binder knows what `*` and the like stand for, so it says what is still read without the lengths.
    const rest = mapExpressions(tree, (part) => (lengths.has(part) ? unknownLength(part) : undefined));
    const scans = await binder.scans(await binder.print(rest));
    const read = columns.filter((_, at) => !scans || scans.get(name.toLowerCase())?.has(at));
    counted = counted.filter((list) => !read.some((column) => column.name === list));
  }
  return counted.length > 0 ? { ...planned, shape: { ...shape, counted } } : planned;
}

/** The calls that surely take the length of one of the input's own `lists`. */
function lengthsIn(tree: QueryNode, planned: PlannedInput, lists: readonly string[]): Set<Expression> {
  const found = tableUses(tree, [planned]).flatMap(({ ref, node, columnOf }) => {
    if (!joinedRefs(node.from_table).includes(ref) || ref.column_name_alias?.length || hides(node.from_table))
      return [];
    // In later clauses an alias can take a column's name.
    return ownExpressions([node.select_list, node.where_clause]).filter(
      ({ function_name: called = '', children = [] }) =>
        lengthFunctions.includes(called) && children.length === 1 && lists.includes(columnOf(children[0])?.name ?? ''),
    );
  });
  return new Set(found);
}

/** Whether some of the joined columns are out of sight, so that a name may mean another table's. */
function hides({ join_type: type = '', left, right }: TableRef): boolean {
  return /SEMI|ANTI/.test(type) || Boolean(left && right && (hides(left) || hides(right)));
}

/** A constant would let the optimiser drop other parts of the query. */
function unknownLength(call: Expression): Expression {
  const random = { ...call, alias: '', function_name: 'random', children: [] };
  return { ...call, children: [{ ...random, function_name: 'list_value', children: [random] }] };
}
