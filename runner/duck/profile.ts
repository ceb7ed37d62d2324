import type { Database } from './database.ts';

/** A part of the plan of a statement that has run. */
export interface Operator {
  readonly type: string;
  /** How many rows it gave. */
  readonly rows: number;
  /** For a scan, the first of its paths. */
  readonly files?: string;
  /** For a filter. */
  readonly condition?: string;
  readonly aggregates: readonly string[];
  readonly children: readonly Operator[];
}

interface Profiled {
  readonly operator_type?: string;
  readonly operator_cardinality?: number;
  readonly extra_info?: Readonly<Record<string, unknown>>;
  readonly children: readonly Profiled[];
}

/** Runs a statement that gives no rows. */
export async function runProfiled(database: Database, statement: string): Promise<Operator> {
  const result = await database.read(`explain (analyze, format json) ${statement}`);
  return operatorOf(JSON.parse(String(result.value(1, 0))));
}

/** From the top down. */
export function operatorsOf(top: Operator): Operator[] {
  return [top, ...top.children.flatMap(operatorsOf)];
}

function operatorOf({ operator_type = '', operator_cardinality = 0, extra_info, children }: Profiled): Operator {
  const files = extra_info?.['Filename(s)']?.toString();
  const condition = extra_info?.Expression?.toString();
  const aggregates = [extra_info?.Aggregates ?? []].flat().map(String);
  return {
    type: operator_type,
    rows: operator_cardinality,
    files,
    condition,
    aggregates,
    children: children.map(operatorOf),
  };
}
