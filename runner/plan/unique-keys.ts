import type { BoundStep, Catalogue } from './bind-steps.ts';
import { resolveGrouping } from './grouping.ts';
import { findObstacle, isAggregate } from './row-wise.ts';
import type { Binder } from './sql/binder.ts';
import { withinCtes } from './sql/build.ts';
import { bindingOf, enter, queryBehind, type Scope, scopeOf } from './sql/scope.ts';
import {
  bareName,
  bindingName,
  type Expression,
  expressionKey,
  modifier,
  ownExpressions,
  parameterOf,
  type QueryNode,
  type SelectNode,
  type TableRef,
} from './sql/tree.ts';
import { addedColumns } from './window-query.ts';

/**
 * Columns, in lower case, in which no two rows are alike. Each part lists columns of which any one will do, as a
 * window's start or its end does. With no parts, there is one row at most.
 */
export type UniqueKey = readonly (readonly string[])[];

/** Proves keys unique, step by step. It knows nothing of an input's rows, nor of what a function returns. */
export class UniqueKeys {
  readonly #binder: Binder;
  readonly #aggregates: ReadonlySet<string>;
  readonly #keys = new Map<string, UniqueKey | undefined>();

  private constructor(binder: Binder, aggregates: ReadonlySet<string>) {
    this.#binder = binder;
    this.#aggregates = aggregates;
  }

  static async of(
    binder: Binder,
    steps: readonly BoundStep[],
    catalogue: Catalogue,
  ): Promise<ReadonlyMap<string, UniqueKey | undefined>> {
    const proofs = new UniqueKeys(binder, await binder.aggregateNames());
    const scope = scopeOf([...catalogue.keys()]);
    for (const bound of steps) proofs.#keys.set(bound.step.name, await proofs.#ofStep(bound, scope));
    return proofs.#keys;
  }

  async #ofStep({ step, tree, call, columns }: BoundStep, scope: Scope): Promise<UniqueKey | undefined> {
    if (call || !tree || !columns) return undefined;
    if (step.windows.length === 0) return this.#ofQuery(tree, scope);

    // The sessions of two keys can have the same bounds, so only the grouping that makes them tells them apart.
    const isSession = step.windows.some(({ session }) => session);
    const grouping = isSession ? findObstacle(tree, scope, this.#aggregates)?.grouping?.node : undefined;
    if (isSession && grouping !== tree) return undefined;
    const within = await this.#ofQuery(tree, scope, isSession);
    const items = tree.type === 'SELECT_NODE' ? tree.select_list : [];
    const added = addedColumns(columns, step.windows.length);
    const bounds = (['window_start', 'window_end'] as const).flatMap((bound) =>
      added.includes(bound) ? [bound] : items.filter((item) => parameterOf(item) === bound).map(nameOf),
    );
    if (step.windows.length === 1) return within && whole([bounds.filter(Boolean), ...within]);
    return within && added.includes('span') ? whole([['span'], bounds.filter(Boolean), ...within]) : undefined;
  }

  async #ofQuery(node: QueryNode, outer: Scope, groupsOnly = false): Promise<UniqueKey | undefined> {
    const printed = await this.#binder.print(withinCtes(node, outer.ctes));
    const names = (await this.#binder.names(printed))?.map((name) => name.toLowerCase());
    // Columns of one name are renamed when they are stored.
    if (!names || new Set(names).size < names.length || node.type === 'RECURSIVE_CTE_NODE') return undefined;
    const all = names.map((name) => [name]);
    if (node.type !== 'SELECT_NODE') return node.setop_all ? undefined : all;

    const own = ownExpressions([node.select_list, node.having, node.qualify, node.modifiers]);
    const multiplies = own.some((part) => multipliers.includes(part.function_name?.toLowerCase() ?? ''));
    const isGrouped =
      node.group_sets.length > 0 || node.having || own.some((part) => isAggregate(part, this.#aggregates));
    const groups = isGrouped || node.aggregate_handling === 'FORCE_AGGREGATES';
    const nameAt = (index: number) => (names.length === node.select_list.length && names[index]) || [];
    let key: UniqueKey | undefined;
    if (groups && !multiplies) key = await this.#ofGroups(node, outer, nameAt);
    else if (!multiplies && !groupsOnly) key = await this.#ofProjection(node, enter(outer, node), names);

    const distinct = modifier(node, 'DISTINCT_MODIFIER');
    if (key || !distinct || (groups && groupsOnly)) return key;
    const targets = distinct.distinct_on_targets ?? [];
    const placeOf = (target: Expression) =>
      names.includes(bareName(target) ?? '')
        ? bareName(target)
        : nameAt(node.select_list.findIndex((item) => expressionKey(item) === expressionKey(target)));
    return targets.length === 0 ? all : whole(targets.map((target) => [placeOf(target) ?? []].flat()));
  }

  async #ofGroups(node: SelectNode, outer: Scope, nameAt: (index: number) => string | never[]) {
    const grouping = await resolveGrouping(this.#binder, node, outer, this.#aggregates);
    if (!grouping) return undefined;
    const places = node.select_list.map((item) => grouping.keyIndex(grouping.inline(item)));
    const varying = grouping.keys.filter((key) => key.class !== 'CONSTANT' && !parameterOf(key));
    return whole(varying.map((key) => [nameAt(places.indexOf(grouping.keyIndex(key) ?? -1))].flat()));
  }

  async #ofProjection(node: SelectNode, scope: Scope, names: readonly string[]): Promise<UniqueKey | undefined> {
    const from = filtered(node.from_table);
    if (from.type === 'EMPTY') return [];
    if (from.column_name_alias?.length) return undefined;
    const behind = queryBehind(from, scope);
    const renames = scope.ctes.flat().some(({ value }) => value.query.node === behind?.node && value.aliases?.length);
    if (renames) return undefined;
    const key = behind
      ? await this.#ofQuery(behind.node, behind.scope)
      : this.#keys.get(bindingOf(from, scope)?.streams[0] ?? '');
    const passed = (column: string) =>
      node.select_list.flatMap((item) => passedAs(item, bindingName(from), column) ?? []).slice(0, 1);
    return key && whole(key.map((part) => part.flatMap(passed).filter((name) => names.includes(name))));
  }
}

/** `unnest`, and the macros over it. */
const multipliers = ['unnest', 'unlist', 'generate_subscripts', 'regexp_split_to_table'];

/** Nothing, if a part has lost all its columns. */
function whole(key: UniqueKey): UniqueKey | undefined {
  return key.every((part) => part.length > 0) ? key : undefined;
}

function nameOf(item: Expression): string {
  return (item.alias || (item.column_names?.at(-1) ?? '')).toLowerCase();
}

/** These joins only leave rows out. */
function filtered(from: TableRef): TableRef {
  return from.left && ['SEMI', 'ANTI'].includes(from.join_type ?? '') ? filtered(from.left) : from;
}

/** The name under which an item of a select list hands a column on unchanged. */
function passedAs(item: Expression, table: string, column: string): string | undefined {
  const lower = (names: readonly string[] = []) => names.map((name) => name.toLowerCase());
  if (item.class === 'STAR') {
    const changed = lower([...(item.exclude_list ?? []), ...(item.replace_list ?? []).map(({ key }) => key)]);
    const isPlain = !item.expr && !item.alias && !item.rename_list?.length && !item.qualified_exclude_list?.length;
    const covers = ['', table].includes(item.relation_name?.toLowerCase() ?? '');
    return isPlain && covers && !changed.includes(column) ? column : undefined;
  }
  const path = JSON.stringify(lower(item.column_names));
  return [[column], [table, column]].some((spelling) => JSON.stringify(spelling) === path) ? nameOf(item) : undefined;
}
