import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { type Finding, ManifestError } from '../errors.ts';
import { parseColumnList } from '../formats/column-list.ts';
import { type Family, familyOf } from '../formats/column-types.ts';
import type { ColumnList } from '../formats/shape.ts';
import type { Input, Source } from '../job.ts';
import { sameName } from '../manifest/manifest.ts';
import { didYouMean } from '../suggest.ts';
import type { PlannedInput, Relation } from './plan.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';

/** Finds the columns of an input that declares none. Nothing means that they cannot be known here. */
export type InferColumns = (input: Input) => Promise<ColumnList | undefined>;

export interface DeclaredInput<Kind extends Input = Input> extends Relation {
  readonly input: Kind;
  readonly list: ColumnList;
}

export async function declareInput<Kind extends Input>(
  database: Database,
  binder: Binder,
  input: Kind,
  infer: InferColumns,
): Promise<DeclaredInput<Kind> | undefined> {
  const list = input.columns
    ? await parseColumnList(database, input.columns, [...input.specPath, 'columns'])
    : await infer(input);
  if (!list) return undefined;
  if (list.columns.length === 0) {
    const message = 'it is empty, so nothing shows its columns. Declare columns, and it is read as having no rows.';
    throw new ManifestError([{ path: input.specPath, message }]);
  }
  const findings = [...(input.columns ? checkRecordParts(input, list) : []), ...checkRequired(input, list)];
  if (findings.length > 0) throw new ManifestError(findings);
  return { name: input.name, columns: await columnsOf(binder, input.name, list), input, list };
}

function checkRequired({ required = [], specPath }: Input, { columns }: ColumnList): Finding[] {
  const names = columns.map(({ name }) => name);
  return required.flatMap((name, index) => {
    if (names.some((known) => sameName(known, name))) return [];
    const hint = didYouMean(name, names) || ` The columns are ${names.join(', ')}.`;
    return [{ path: [...specPath, 'required', index], message: `there is no column "${name}".${hint}` }];
  });
}

/** A key or a single header is read as any type. */
const typesOfParts: Readonly<Record<string, { families: readonly Family[]; example: string }>> = {
  timestamp: { families: ['timestamp', 'integer'], example: 'timestamp, or bigint for epoch milliseconds' },
  partition: { families: ['integer'], example: 'integer' },
  offset: { families: ['integer'], example: 'bigint' },
  headers: { families: ['nested', 'json', 'text'], example: 'map(varchar, varchar) or json' },
};

function checkRecordParts({ fromRecord = {}, specPath }: Input, { columns }: ColumnList): Finding[] {
  return Object.entries(fromRecord).flatMap(([name, part]) => {
    const refuse = (message: string): Finding[] => [{ path: [...specPath, 'fromRecord', name], message }];
    const column = columns.find((candidate) => sameName(candidate.name, name));
    if (!column) {
      const names = columns.map((candidate) => candidate.name);
      const hint = didYouMean(name, names) || ' Add it to columns, with its type.';
      return refuse(`there is no column "${name}" for the record's ${part}.${hint}`);
    }
    const wanted = typesOfParts[part];
    if (!wanted || wanted.families.includes(familyOf(column.type))) return [];
    return refuse(`"${name}" cannot hold the record's ${part}. Declare it as ${wanted.example}.`);
  });
}

/** Leaves an empty table of that name with the list's columns. */
export async function columnsOf(binder: Binder, table: string, list: ColumnList): Promise<SqlColumn[]> {
  const items = list.columns.map(({ name, type }) => `null::${type.alias ?? type} as ${identifier(name)}`);
  const declared = await binder.declare(table, `select ${items.join(', ')}`);
  if ('fault' in declared) throw new Error(`the columns of "${table}" do not bind: ${declared.fault.message}`);
  return declared.columns;
}

export function withUsedColumns<Kind extends Input>(
  declared: DeclaredInput<Kind>,
  used: ReadonlySet<string>,
): PlannedInput<Kind> {
  const { name, columns, input, list } = declared;
  const { format, aliases, maxRejected } = input;
  const inOrder = columns.map((column) => column.name).filter((column) => used.has(column));
  const marked = list.columns.map((column) =>
    input.required?.some((wanted) => sameName(wanted, column.name)) ? { ...column, required: true as const } : column,
  );
  return {
    name,
    columns,
    input,
    shape: { ...list, columns: marked, name, format, aliases, maxRejected, used: inOrder },
  };
}

export function eventTimeColumn(source: Relation & { input: Source }): Relation['columns'][number] | undefined {
  return source.columns.find(({ name }) => name.toLowerCase() === source.input.eventTime.column?.toLowerCase());
}

export function checkEventTime(source: DeclaredInput<Source>): Finding[] {
  const written = source.input.eventTime.column;
  const column = eventTimeColumn(source);
  if (written === undefined || (column && /^(TIMESTAMP.*|DATE)$/.test(column.type))) return [];
  const names = source.columns.map(({ name }) => name);
  const cause = column
    ? `the event time "${written}" is ${column.type.toLowerCase()}. Declare it in columns as a timestamp, which reads ISO 8601 and epoch numbers.`
    : `there is no column "${written}" for the event time.${didYouMean(written, names) || ` The columns are ${names.join(', ')}.`}`;
  return [{ path: [...source.input.specPath, 'eventTime', 'column'], message: `source "${source.name}": ${cause}` }];
}
