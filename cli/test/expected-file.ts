import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import { describeOrigin } from '../../runner/dead-letter.ts';
import type { Column, Database } from '../../runner/duck/database.ts';
import { identifier } from '../../runner/duck/quote.ts';
import { JobError } from '../../runner/errors.ts';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { typeSql } from '../../runner/formats/column-types.ts';
import { typeByExtension } from '../../runner/formats/dialect.ts';
import { normalName } from '../../runner/formats/names.ts';
import { inferColumns, loadFiles } from '../../runner/formats/read-files.ts';
import { didYouMean } from '../../runner/suggest.ts';

const problemsShown = 5;
/** A job goes on after these warnings, but they mean that a row was passed over or made up. */
const doubtsRows = /repeats the header|do not have the header's|runs over lines/;
const coarseTimes: readonly DuckDBTypeId[] = [DuckDBTypeId.TIMESTAMP_S, DuckDBTypeId.TIMESTAMP_MS];

export interface Expected {
  readonly table: string;
  /** With any of these, the table is not to be used. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** The result's columns, in types that do not round what is read into them. */
export async function comparedColumns(database: Database, table: string): Promise<Column[]> {
  const finer = (leaf: DuckDBType) => (coarseTimes.includes(leaf.typeId) ? 'timestamp' : undefined);
  const items = (await database.describe(`from ${table}`)).map(
    ({ name, type }) => `null::${typeSql(type, finer)} as ${identifier(name)}`,
  );
  return database.describe(`select ${items.join(', ')}`);
}

/** Reads a file as the result's types, and forgives nothing that a job's input is forgiven. */
export async function loadExpected(
  database: Database,
  file: DataFile,
  columns: readonly Column[],
  sinkFormat: Format,
): Promise<Expected> {
  const table = database.uniqueName('expected');
  const problems: string[] = [];
  const warnings = new Set<string>();
  const load = (declared: readonly Column[], into: string, format: Format) => {
    const shape = {
      name: 'expected',
      columns: declared.map((column) => ({ ...column, notNull: false })),
      used: declared.map(({ name }) => name),
      ...{ checks: [], aliases: {}, maxRejected: 1, format },
    };
    return loadFiles([file], shape, into, {
      database,
      signal: new AbortController().signal,
      progress: () => {},
      warn: (message) => void (doubtsRows.test(message) ? problems.push(message) : warnings.add(message)),
      reject: async (letters) => {
        const shown = letters.slice(0, Math.max(0, problemsShown - problems.length));
        problems.push(...shown.map(({ origin, cause }) => `${describeOrigin(origin)}: ${cause}.`));
      },
    });
  };

  try {
    const { format, names } = await findNames(database, file, columns, sinkFormat);
    problems.push(...nameProblems(file, names, columns));
    if (problems.length === 0) await load(columns, table, format);
    if (problems.length === 0 && columns.some(({ type }) => hasStruct(type))) {
      const asJson = database.uniqueName('members');
      const items = columns.map(
        ({ name, type }) => `null::${hasStruct(type) ? 'json' : 'varchar'} ${identifier(name)}`,
      );
      await load(await database.describe(`select ${items.join(', ')}`), asJson, format);
      // The values have been judged as their own types.
      problems.splice(0, problems.length, ...(await memberProblems(database, asJson, file, columns)));
    }
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    problems.push(error.message);
  }
  return { table, problems, warnings: [...warnings] };
}

/** A file that a sink without a header wrote has its columns by position. */
async function findNames(database: Database, file: DataFile, columns: readonly Column[], sinkFormat: Format) {
  const namesIn = async (format: Format) => (await inferColumns(database, [file], format)).columns.map((c) => c.name);
  const names = await namesIn({ header: true });
  const isNamed = columns.some((column) => names.some((name) => normalName(name) === normalName(column.name)));
  if (isNamed || sinkFormat.header !== false) return { format: { header: true }, names };
  const format = { header: false, delimiter: sinkFormat.delimiter, nullValue: sinkFormat.nullValue };
  return { format, names: (await namesIn(format)).map((name, index) => columns[index]?.name ?? name) };
}

function nameProblems({ label }: DataFile, names: readonly string[], columns: readonly Column[]): string[] {
  if (names.length === 0 && (typeByExtension(label) ?? 'jsonl') === 'jsonl') return [];
  if (names.length === 0) return [`${label} is empty. For a result without rows, it needs the header.`];
  const [inFile, inResult] = [names.map((name) => name.trim()), columns.map(({ name }) => name.trim())];
  const added = inResult.filter((name) => !inFile.includes(name));
  const lost = inFile.filter((name) => !inResult.includes(name));
  if (added.length === inResult.length && lost.length > 1) {
    return [`${label} names none of the result's columns, which are ${inResult.join(', ')}. Check its header.`];
  }
  return [
    ...lost.map((name) => `${label} has a column "${name}", and the result has not.${didYouMean(name, added)}`),
    ...added.map((name) => `the result has a column "${name}", and ${label} has not.`),
  ].slice(0, 2 * problemsShown);
}

function hasStruct(type: DuckDBType): boolean {
  return type.typeId === DuckDBTypeId.STRUCT || ('valueType' in type && hasStruct(type.valueType));
}

/** Reading JSON as a struct drops the members that the struct lacks. */
async function memberProblems(database: Database, table: string, file: DataFile, columns: readonly Column[]) {
  const problems: string[] = [];
  for (const { name, type } of columns.filter((column) => hasStruct(column.type))) {
    const values = await database.read(`select distinct ${identifier(name)} from ${table}`);
    const [stray] = values.getRows().flatMap(([json]) => strayMembers(type, parsed(json)));
    if (stray !== undefined)
      problems.push(`${file.label}: "${name}" has a member "${stray}", and the result's has not.`);
  }
  return problems;
}

function parsed(json: unknown): unknown {
  try {
    return JSON.parse(String(json));
  } catch {
    return null;
  }
}

function strayMembers(type: DuckDBType, value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  if ('valueType' in type) return Object.values(value).flatMap((item) => strayMembers(type.valueType, item));
  if (type.typeId !== DuckDBTypeId.STRUCT) return [];
  return Object.entries(value).flatMap(([name, member]) => {
    const memberType = type.entryTypes[type.entryNames.indexOf(name)];
    return memberType ? strayMembers(memberType, member) : [name];
  });
}
