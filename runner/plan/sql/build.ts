import type { Cte, Expression, QueryNode, SelectNode, TableRef } from './tree.ts';

export function columnRef(...names: string[]): Expression {
  return { class: 'COLUMN_REF', type: 'COLUMN_REF', alias: '', column_names: names };
}

export function aliased(expression: Expression, alias: string): Expression {
  return { ...expression, alias };
}

export function star(): Expression {
  const lists = { exclude_list: [], replace_list: [], qualified_exclude_list: [], rename_list: [] };
  return { class: 'STAR', type: 'STAR', alias: '', relation_name: '', expr: null, ...lists, ...{ columns: false } };
}

export function tableRef(name: string): TableRef {
  return { type: 'BASE_TABLE', alias: '', sample: null, schema_name: '', table_name: name, column_name_alias: [] };
}

export function select(items: Expression[], from: TableRef, rest: Partial<SelectNode> = {}): SelectNode {
  return {
    type: 'SELECT_NODE',
    modifiers: [],
    cte_map: { map: [] },
    select_list: items,
    from_table: from,
    where_clause: null,
    group_expressions: [],
    group_sets: [],
    aggregate_handling: 'STANDARD_HANDLING',
    having: null,
    sample: null,
    qualify: null,
    ...rest,
  };
}

/** A query that stands alone: `node` inside the `with` lists that it could see, outermost first. */
export function withinCtes(node: QueryNode, ctes: readonly Cte[][]): QueryNode {
  return ctes
    .filter((list) => list.length > 0)
    .reduceRight<QueryNode>((inner, map) => {
      const from = { type: 'SUBQUERY', alias: '', sample: null, subquery: { node: inner }, column_name_alias: [] };
      return select([star()], from, { cte_map: { map } });
    }, node);
}
