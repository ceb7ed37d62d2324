import { type Expression, mapExpressions, type QueryNode } from './tree.ts';

interface ExactNumber {
  __weir_number: string;
}

/** Parses DuckDB's JSON, keeping as text each number that a JavaScript number would change. */
export function parseExactly(json: string): unknown {
  const kept = json.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) =>
    token.startsWith('"') || String(Number(token)) === token ? token : `{"__weir_number":"${token}"}`,
  );
  return JSON.parse(kept);
}

export function serialiseQuery(node: QueryNode): string {
  const statement = { node: mapExpressions(node, typedDouble), named_param_map: [] };
  return JSON.stringify({ error: false, statements: [statement] }).replace(/\{"__weir_number":"([^"]*)"\}/g, '$1');
}

// DuckDB prints the DOUBLE 1.0e0 as 1.0, which reads back as a DECIMAL.
function typedDouble(expression: Expression): Expression | undefined {
  const constant = expression.class === 'CONSTANT' ? expression.value : undefined;
  if (constant?.type.id !== 'DOUBLE' || constant.is_null) return undefined;
  const text = (constant.value as Partial<ExactNumber>).__weir_number ?? String(constant.value);
  const child = {
    ...expression,
    alias: '',
    value: { ...constant, type: { id: 'VARCHAR', type_info: null }, value: text },
  };
  return { class: 'CAST', type: 'OPERATOR_CAST', alias: '', ...{ child, cast_type: constant.type, try_cast: false } };
}
