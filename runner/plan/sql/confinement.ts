import { openTableFunctions, whyClosed } from '../../duck/closed-functions.ts';
import { didYouMean } from '../../suggest.ts';
import { offsetOfByte, type SqlFault } from './binder.ts';
import { isExpression, isObject, isQueryNode, isTableRef, type QueryNode, type TableRef } from './tree.ts';

type Breach = Omit<SqlFault, 'offset'> & { readonly location: unknown };

const declareIt =
  'Declare the file under tables, as in "tables: [{ name: extra, file: { path: … } }]", and read it by that name.';

/**
 * The first place where a query reads anything but `relations`, its own `with` lists and the open functions. It has to
 * be asked before the query is bound, which already opens files.
 */
export function breachOf(tree: QueryNode, sql: string, relations: readonly string[]): SqlFault | undefined {
  const [first] = breaches(tree, new Set(relations.map((name) => name.toLowerCase())));
  if (!first) return undefined;
  const { location, ...fault } = first;
  return { ...fault, offset: typeof location === 'number' ? offsetOfByte(sql, location) : undefined };
}

function* breaches(value: unknown, outer: ReadonlySet<string>): Generator<Breach> {
  if (!isObject(value)) return;
  let names = outer;
  if (isQueryNode(value)) {
    for (const { key, value: cte } of value.cte_map.map) {
      yield* breaches(cte, names);
      names = new Set(names).add(key.toLowerCase());
    }
  } else if (isExpression(value)) {
    const message = whyClosed(value.function_name ?? '');
    if (message) yield { message, location: value.query_location };
  } else if (isTableRef(value)) {
    const breach = breachIn(value, names);
    if (breach) yield breach;
  }
  for (const [key, child] of Object.entries(value)) {
    // In the first half of a recursive query, its name still means whatever it meant outside.
    const own = key === 'right' && value.type === 'RECURSIVE_CTE_NODE' && String(value.cte_name).toLowerCase();
    if (key !== 'cte_map') yield* breaches(child, own ? new Set(names).add(own) : names);
  }
}

function breachIn(ref: TableRef, names: ReadonlySet<string>): Breach | undefined {
  const location = ref.query_location;
  switch (ref.type) {
    case 'BASE_TABLE':
      return tableBreach(ref, names);
    case 'TABLE_FUNCTION': {
      const name = ref.function?.function_name?.toLowerCase() ?? '';
      return openTableFunctions.includes(name) ? undefined : { message: whyNotOpen(name), location };
    }
    case 'SHOW_REF':
      return ref.query ? undefined : { message: `a step cannot list the catalogue. ${nameIt}`, location };
    default:
      return undefined;
  }
}

const nameIt = 'Name a source, a table or an earlier step plainly, as in: from votes.';

function tableBreach(ref: TableRef, names: ReadonlySet<string>): Breach | undefined {
  const { catalog_name: catalog, schema_name: schema, table_name: table = '', query_location: location } = ref;
  const qualifier = [catalog, schema].filter(Boolean).join('.');
  const isKnown = names.has(table.toLowerCase());
  // `recurring.NAME` is how a recursive query with a key reads all its rows so far.
  if (isKnown && (qualifier === '' || (qualifier.toLowerCase() === 'recurring' && !isFileName(`.${table}`)))) {
    return undefined;
  }
  // DuckDB takes an unknown name for a path, with its dots and with or without quotes.
  const name = qualifier ? `${qualifier}.${table}` : table;
  if (isFileName(name)) {
    return { message: `SQL cannot read "${name}", or any other file, by its path. ${declareIt}`, location };
  }
  if (isKnown) return { message: `"${table}" is read through a schema. Name it plainly: from ${table}.`, location };
  return { message: `there is no "${name}".`, subtype: 'MISSING_ENTRY', kind: 'Table', name, location };
}

function isFileName(name: string): boolean {
  return /[/\\*]|\.(csv|tsv|txt|jsonl?|ndjson|parquet|xlsx|db|ddb|duckdb|gz|zst)(\?|$)/i.test(name);
}

function whyNotOpen(name: string): string {
  if (/^(read_|parquet_|sniff_|glob$)|_scan$/.test(name)) {
    return `${name}() opens files, and SQL reads only those that the manifest names. ${declareIt}`;
  }
  if (/^(query|query_table|json_execute_serialized_sql|histogram(_values)?)$/.test(name)) {
    return `${name}() hides what the step reads. ${nameIt}`;
  }
  const hint = didYouMean(name, openTableFunctions) || ` It can call ${openTableFunctions.join(', ')}.`;
  return `a step cannot call the table function ${name}().${hint}`;
}
