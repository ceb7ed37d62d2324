import type { SqlColumn } from './sql/binder.ts';
import { bindingName, type Expression, isExpression, joinedRefs, ownExpressions, type TableRef } from './sql/tree.ts';
import type { Equality, TableUse } from './table-uses.ts';

type ColumnOf = TableUse['columnOf'];

/** The conditions by which a row of a table matters only if one of its lists holds some value. */
export function listEqualities(
  conditions: readonly Expression[],
  joins: readonly TableRef[],
  columnOf: ColumnOf,
): Equality[] {
  const listOf = (expression?: Expression): SqlColumn | undefined => {
    const column = columnOf(expression);
    return column && /^[^[(]*(\([\d,]+\))?\[\]$/.test(column.type) ? column : undefined;
  };
  const unnested = joins.flatMap(({ right, join_type: type, using_columns: shared, ref_type: kind }) => {
    const [argument, ...more] = callOf(right?.function, 'unnest') ?? [];
    const [inner] = callOf(argument, 'list_distinct') ?? [];
    const column = listOf(inner ?? argument);
    const [name] = right?.column_name_alias ?? [];
    const isPlain = type === 'INNER' && kind !== 'NATURAL' && !shared?.length && more.length === 0;
    if (!right || !column || !name || !isPlain || right.with_ordinality === 'WITH_ORDINALITY') return [];
    return [{ column, isSet: Boolean(inner), paths: [[name], [bindingName(right), name]].map(pathOf) }];
  });

  return conditions.flatMap((condition): Equality[] => {
    const [list, sought] = callOf(condition, 'list_contains', 'list_has', 'contains') ?? [];
    const column = listOf(list);
    if (column && sought) return [{ column, value: sought, inList: { ignoresRepeats: false } }];
    const { type, left, right } = condition;
    if (type !== 'COMPARE_EQUAL' || !left || !right) return [];
    return unnested.flatMap(({ column, isSet, paths }) => {
      const value = paths.includes(pathOf(left.column_names)) ? right : left;
      const element = value === left ? right : left;
      return paths.includes(pathOf(element.column_names)) ? [{ column, value, inList: { ignoresRepeats: isSet } }] : [];
    });
  });
}

/** Whether a query names a table's column once, and sees it through no `*` and no whole row. `parts` are all of the query's. */
export function isNamedOnce({ name }: SqlColumn, { ref, node }: TableUse, parts: readonly unknown[]): boolean {
  const paths = parts.filter(isExpression).map((part) => part.column_names?.map((step) => step.toLowerCase()) ?? []);
  const own = ownExpressions([node.select_list, node.where_clause, node.having, node.qualify, node.modifiers]);
  return (
    paths.filter((path) => path.includes(name.toLowerCase())).length === 1 &&
    !paths.some((path) => path.at(-1) === bindingName(ref)) &&
    !own.some((part) => part.class === 'STAR' || part.class === 'POSITIONAL_REFERENCE') &&
    !joinedRefs(node.from_table).some((other) => other.subquery)
  );
}

function callOf(expression: Expression | undefined, ...names: string[]): Expression[] | undefined {
  return names.includes(expression?.function_name?.toLowerCase() ?? '') ? expression?.children : undefined;
}

function pathOf(names: readonly string[] = []): string {
  return JSON.stringify(names).toLowerCase();
}
