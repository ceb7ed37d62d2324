import { identifier, identifiers } from '../duck/quote.ts';
import { usesWindowBounds } from './grouping.ts';
import { isNamedOnce } from './list-keys.ts';
import type { LookUp, PlannedInput } from './plan.ts';
import { findObstacle, isAggregate } from './row-wise.ts';
import { type Binder, trialTable } from './sql/binder.ts';
import { aliased, select, star, withinCtes } from './sql/build.ts';
import { bindingOf, scopeOf } from './sql/scope.ts';
import {
  bindingName,
  type Expression,
  isExpression,
  isQueryNode,
  isTableRef,
  joinedRefs,
  ownExpressions,
  type QueryNode,
} from './sql/tree.ts';
import { type Equality, type KeySource, partsRead, type TableUse, tableUses } from './table-uses.ts';
import { isVolatile } from './warnings.ts';
import { dependsOnRowOrder } from './window-query.ts';

/** Why a live table cannot be read in some place, and what to do instead. */
export class NeedsWholeTable extends Error {
  /** In bytes from the start of the query. */
  readonly location: unknown;

  constructor(table: string, cause: string, location?: unknown) {
    super(`"${table}" is looked up by key, but ${cause} To load the table whole, remove "lookup: live".`);
    this.location = location;
  }
}

export interface LookUpTerms {
  readonly binder: Binder;
  readonly live: readonly PlannedInput[];
  /** The streams that the query reads. */
  readonly streams: readonly string[];
  readonly aggregates: ReadonlySet<string>;
}

interface QueryTerms extends LookUpTerms {
  readonly query: { readonly uses: readonly TableUse[]; readonly parts: readonly unknown[] };
}

/**
 * For each place where a query reads a live table, a query for the keys of all the rows that can matter there. One may
 * read the rows that those before it have fetched.
 */
export async function planLookUps(tree: QueryNode, terms: LookUpTerms): Promise<LookUp[]> {
  const uses = tableUses(tree, terms.live);
  const query = { uses, parts: partsRead(tree, scopeOf([])) };
  const waiting = new Set(uses);
  const lookUps: LookUp[] = [];
  while (waiting.size > 0) {
    const before = waiting.size;
    const refusals: NeedsWholeTable[] = [];
    for (const use of waiting) {
      const planned = await planUse(use, waiting, { ...terms, query });
      if (planned instanceof NeedsWholeTable) refusals.push(planned);
      else if (waiting.delete(use)) lookUps.push(planned);
    }
    if (waiting.size === before) throw refusals[0];
  }
  return lookUps;
}

async function planUse(
  use: TableUse,
  waiting: ReadonlySet<TableUse>,
  terms: QueryTerms,
): Promise<LookUp | NeedsWholeTable> {
  const { name } = use.table;
  const causes: string[] = [];
  for (const source of use.sources) {
    const parts = partsRead(source.from, source.scope);
    if ([...waiting].some(({ ref }) => parts.includes(ref)) || parts.some((part) => recurses(part, source))) continue;
    const planned = await keysFrom(source, use, terms);
    if (!planned) continue;
    if (typeof planned === 'string') causes.push(planned);
    else if (!parts.some(mayDiffer)) return planned;
    else causes.push(unrepeatableKeys);
  }
  const noKey = `here any of its rows can matter. Join ${name} itself, by "join" or "left join", on a column that equals a value of the other side, or ask for it with "exists".`;
  return new NeedsWholeTable(name, causes[0] ?? noKey, use.ref.query_location);
}

/** Whether a part names the recursive query that it stands in. */
function recurses(part: unknown, { scope }: KeySource): boolean {
  const binding = isTableRef(part) ? bindingOf(part, scope) : undefined;
  return binding?.streams.length === 0 && !binding.cte;
}

const unrepeatableKeys =
  'the rows that it is joined to depend on chance, order or the clock, as with "limit" or a window function. Make those rows in a step before this one.';

/** The rows that give the keys are worked out twice, and must be the same both times. */
function mayDiffer(part: unknown): boolean {
  if (isTableRef(part)) return Boolean(part.sample) || part.ref_type === 'POSITIONAL' || part.ref_type === 'ASOF';
  if (isQueryNode(part)) {
    const picks = part.modifiers.some(({ type, distinct_on_targets: on }) => type.startsWith('LIMIT') || on?.length);
    return picks || (part.type === 'SELECT_NODE' && Boolean(part.sample));
  }
  if (!isExpression(part)) return false;
  const breaksTies = /^(arg_?(min|max)|(min|max)_by$|mode$)/.test(part.function_name ?? '');
  return part.class === 'WINDOW' || breaksTies || isVolatile(part) || dependsOnRowOrder(part);
}

/** A cause, where the only conditions compare in a way that the database would not. */
async function keysFrom(
  source: KeySource,
  use: TableUse,
  { binder, aggregates, streams, query }: QueryTerms,
): Promise<LookUp | string | undefined> {
  const over = (items: Expression[], where: Expression | null = null): QueryNode =>
    withinCtes(select(items, source.from, { where_clause: where }), source.scope.ctes);
  const isPlain = (expression: Expression) =>
    !ownExpressions(expression).some(
      (part) =>
        ['SUBQUERY', 'COLLATE', 'STAR'].includes(part.class) || isVolatile(part) || isAggregate(part, aggregates),
    );
  const hidden = source.isOuter ? await namesInside(binder, use) : [];
  const isHidden = ({ column_names: [first] = [] }: Expression) =>
    first !== undefined && (!hidden || [...hidden, ...(source.aliases ?? [])].includes(first.toLowerCase()));

  const keys = new Map<string, Equality & { type: string }>();
  let misfit: string | undefined;
  for (const equality of source.equalities) {
    const { column, value, inList } = equality;
    const type = inList ? column.type.slice(0, -'[]'.length) : column.type;
    if (inList && use.table.input.location?.kind !== 'mongodb') continue;
    if (!use.table.shape.used.includes(column.name)) continue;
    if (keys.has(column.name) || !isPlain(value) || ownExpressions(value).some(isHidden)) continue;
    const [key] = (await binder.columns(await binder.print(over([value])))) ?? [];
    if (!key || (await binder.isCollated(trialTable))) continue;
    if (inList && query.uses.some((other) => other !== use && other.table === use.table)) {
      misfit ??= `a step that asks by an element of the list "${column.name}" can name the table only once. Move the other uses to another step.`;
    } else if (comparesAs(type, key.type)) keys.set(column.name, { ...equality, type });
    else {
      const [own, other] = [type, key.type].map((name) => name.toLowerCase());
      misfit ??= `its column "${column.name}" is ${own} and is compared with a ${other}, so the database would miss rows that match. Cast the other side to ${own}.`;
    }
  }
  // With constants alone, every batch would fetch the same large part of the table.
  const joined = [...keys.values()].filter(({ value }) => ownExpressions(value).some((part) => part.column_names));
  const isJoined = joined.length > 0;
  // A list is the one key, and only where no plain column does as well.
  const best = isJoined ? joined : [...keys.values()];
  const list = best.every(({ inList }) => inList) ? best[0] : undefined;
  for (const [name, key] of keys) if (list ? key !== list : key.inList) keys.delete(name);
  if (keys.size === 0 || (misfit && !isJoined)) return misfit;
  // A subquery that does not look outside itself can matter although no row is there.
  if (source.isOuter && !isJoined) return undefined;

  const items = [...keys.values()].map(({ value }, index) => aliased(tried(value), `k${index}`));
  const filters: Expression[] = [];
  for (const filter of source.filters.filter(isPlain)) {
    if (await binder.columns(await binder.print(over(items, filter)))) filters.push(filter);
  }
  const where = filters.length > 1 ? operator('CONJUNCTION', 'CONJUNCTION_AND', filters) : filters[0];
  const rows = over(items, where);
  const columns = [...keys.keys()];
  const typed = [...keys].map(([name, { type }], index) => `try_cast(k${index} as ${type}) as ${identifier(name)}`);
  const sql = `select distinct ${identifiers(columns)} from (select ${typed.join(', ')} from (${await binder.print(rows)}))
    where ${columns.map((name) => `${identifier(name)} is not null`).join(' and ')}`;
  if (!(await binder.columns(sql))) return undefined;
  const rowWise = !usesWindowBounds(rows) && !findObstacle(rows, scopeOf(streams), aggregates);
  const planned = { table: use.table, columns, sql, rowWise };
  if (!list?.inList) return planned;
  const isChecked = use.table.shape.checks.length > 0;
  const keyAlone = list.inList.ignoresRepeats && !isChecked && isNamedOnce(list.column, use, query.parts);
  return { ...planned, inList: { type: list.type, keyAlone } };
}

/** The names that a subquery's own tables take from the query around it. Nothing, if they cannot be told. */
async function namesInside(binder: Binder, { node, scope }: TableUse): Promise<string[] | undefined> {
  const columns = await binder.names(await binder.print(withinCtes(select([star()], node.from_table), scope.ctes)));
  const others = [...joinedRefs(node.from_table).map(bindingName), ...node.select_list.map(({ alias }) => alias)];
  return columns && [...columns, ...others].map((name) => name.toLowerCase());
}

/** Whether every value of a column that equals a key is that key, cast to the column's type. */
function comparesAs(column: string, key: string): boolean {
  const isExact = (type: string) => /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+,\d+\))$/.test(type);
  const isTime = (type: string) => /^(DATE|TIMESTAMP( WITH TIME ZONE)?)$/.test(type);
  if (column === key || (isExact(column) && isExact(key)) || (isTime(column) && isTime(key))) return true;
  if (column === 'DOUBLE') return isExact(key) || key === 'FLOAT' || key === 'VARCHAR';
  if (column === 'VARCHAR') return key.startsWith('ENUM(');
  if (key === 'DOUBLE') return /^U?(TINYINT|SMALLINT|INTEGER)$/.test(column);
  return key === 'VARCHAR' && (isExact(column) || isTime(column) || ['UUID', 'BOOLEAN'].includes(column));
}

/** A row on which the key cannot be worked out is left for the step itself to fail on. */
function tried(value: Expression): Expression {
  return operator('OPERATOR', 'OPERATOR_TRY', [value]);
}

function operator(kind: string, type: string, children: Expression[]): Expression {
  return { class: kind, type, alias: '', children };
}
