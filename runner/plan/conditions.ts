import type { Condition } from '../formats/shape.ts';
import type { Job } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import type { PlannedInput } from './plan.ts';
import type { Binder } from './sql/binder.ts';
import { select } from './sql/build.ts';
import { type Expression, ownExpressions } from './sql/tree.ts';
import { noTable, type TableUse, tableUses } from './table-uses.ts';
import { isVolatile } from './warnings.ts';

type Operator = Condition['operator'];

/** Each with what it becomes when the sides change places. */
const comparisons: Readonly<Record<string, readonly [Operator, Operator]>> = {
  COMPARE_EQUAL: ['=', '='],
  COMPARE_LESSTHAN: ['<', '>'],
  COMPARE_LESSTHANOREQUALTO: ['<=', '>='],
  COMPARE_GREATERTHAN: ['>', '<'],
  COMPARE_GREATERTHANOREQUALTO: ['>=', '<='],
};

const mostValues = 1000;
const integers = /^(U?(TINY|SMALL|BIG)INT|U?INTEGER)$/;

/** Tells a collection's connector the simple conditions that every reader of it applies. */
export async function withConditions(
  binder: Binder,
  { sinks }: Job,
  steps: readonly BoundStep[],
  planned: PlannedInput,
): Promise<PlannedInput> {
  if (planned.input.location?.kind !== 'mongodb' || sinks.some(({ from }) => from === planned.name)) return planned;
  const readers = steps.filter(({ reads }) => reads.includes(planned.name));
  if (readers.some(({ tree, call }) => call || !tree)) return planned;
  const applied: Condition[][] = [];
  for (const use of readers.flatMap(({ tree }) => (tree ? tableUses(tree, [planned]) : []))) {
    applied.push(await conditionsOf(binder, use));
  }
  const isIn = (condition: Condition) => (others: readonly Condition[]) =>
    others.some((other) => JSON.stringify(other) === JSON.stringify(condition));
  const conditions = (applied[0] ?? []).filter((condition) => applied.every(isIn(condition)));
  return conditions.length > 0 ? { ...planned, shape: { ...planned.shape, conditions } } : planned;
}

async function conditionsOf(binder: Binder, use: TableUse): Promise<Condition[]> {
  const conditions: Condition[] = [];
  for (const [subject, operator, operands] of use.filters.flatMap(readings)) {
    const column = use.columnOf(subject);
    // The server may order texts in another way.
    if (!column || (column.type === 'VARCHAR' && operator !== '=') || operands.length > mostValues) continue;
    const values = await valuesOf(binder, operands, column.type);
    if (values) conditions.push({ column: column.name, operator, values });
  }
  return conditions;
}

type Reading = readonly [subject: Expression | undefined, Operator, operands: readonly (Expression | undefined)[]];

function readings({ type, left, right, input, lower, upper, children = [] }: Expression): Reading[] {
  if (type === 'COMPARE_IN') return [[children[0], '=', children.slice(1)]];
  const [operator, turned] = type === 'COMPARE_BETWEEN' ? (['>=', '<='] as const) : (comparisons[type] ?? []);
  if (!operator || !turned) return [];
  return [
    [input ?? left, operator, [lower ?? right]],
    [input ?? right, turned, [upper ?? left]],
  ];
}

/** Nothing, unless each is a constant that means the same in the column's type, in JavaScript and at the server. */
async function valuesOf(
  binder: Binder,
  operands: Reading[2],
  column: string,
): Promise<Condition['values'] | undefined> {
  const varies = (part: Expression) => ['COLUMN_REF', 'SUBQUERY', 'COLLATE'].includes(part.class) || isVolatile(part);
  if (ownExpressions(operands).some(varies)) return undefined;
  const query = await binder.print(
    select(
      operands.flatMap((operand) => operand ?? []),
      noTable,
    ),
  );
  const types = (await binder.columns(query))?.map(({ type }) => type);
  const fits = (type: string): boolean => {
    if (integers.test(column)) return integers.test(type);
    if (column === 'DOUBLE') return integers.test(type) || /^(DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);
    if (/^TIMESTAMP( WITH TIME ZONE)?$/.test(column)) return [column, 'TIMESTAMP', 'DATE', 'VARCHAR'].includes(type);
    return ['VARCHAR', 'BOOLEAN'].includes(column) && type === column;
  };
  if (!types?.every(fits)) return undefined;
  const isTime = column.startsWith('TIMESTAMP');
  const cast = isTime ? `epoch_us(columns(*)::${column})` : `columns(*)::${integers.test(column) ? 'bigint' : column}`;
  const values = (await binder.constants(`select ${cast} from (${query})`))?.map((value) => {
    if (typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number') return Number.isFinite(value) ? value : undefined;
    if (typeof value !== 'bigint' || !Number.isSafeInteger(Number(value))) return undefined;
    if (!isTime) return Number(value);
    return value % 1000n === 0n ? new Date(Number(value / 1000n)) : undefined;
  });
  return values?.every((value) => value !== undefined) ? values : undefined;
}
