import { identifier } from '../duck/quote.ts';
import type { Grouping } from './grouping.ts';
import type { Relation } from './plan.ts';
import type { SqlColumn } from './sql/binder.ts';
import { bindingOf, enter, type Scope } from './sql/scope.ts';
import { bindingName, everywhere, isTableRef, joinedRefs } from './sql/tree.ts';

/** Keys are hashed as text, so those whose equal values can be spelt differently (0.0 and -0.0) are left out. */
export function routableKeys(keys: readonly SqlColumn[]): SqlColumn[] {
  return keys.filter(({ type }) => !/\b(FLOAT|DOUBLE|INTERVAL|VARIANT|TIME WITH TIME ZONE)\b/.test(type));
}

/** Stored state depends on this, so it is MD5 and not DuckDB's `hash`, which changes between versions. */
export function taskOf(keys: readonly SqlColumn[], tasks: number): string {
  if (tasks === 1) return '0';
  const text = `concat_ws(chr(31), ${keys.map(({ name }) => `${identifier(name)}::varchar`).join(', ')})`;
  return `((md5_number(${text}) & 65535)::integer % ${tasks})`;
}

/** The stream's own columns among the keys. Rows that differ in one of them are never in the same group. */
export function streamKeys(grouping: Grouping, outer: Scope, stream: Relation): SqlColumn[] {
  const from = grouping.node.from_table;
  const scope = enter(outer, grouping.node);
  const ref = joinedRefs(from).find((candidate) => {
    const binding = bindingOf(candidate, scope);
    return binding && !binding.cte;
  });
  const joins = everywhere(from, isTableRef);
  if (!ref || ref.column_name_alias?.length || joins.some((join) => join.ref_type === 'NATURAL')) return [];

  const merged = joins.flatMap((join) => join.using_columns ?? []).map((name) => name.toLowerCase());
  const paths = grouping.keys.map((key) => JSON.stringify(key.column_names ?? []).toLowerCase());
  return stream.columns.filter((column) => {
    const name = column.name.toLowerCase();
    return (
      paths.includes(JSON.stringify([bindingName(ref), name])) ||
      (paths.includes(JSON.stringify([name])) && !merged.includes(name))
    );
  });
}
