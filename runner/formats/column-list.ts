import { whyClosed } from '../duck/closed-functions.ts';
import type { Database } from '../duck/database.ts';
import { identifier, literal } from '../duck/quote.ts';
import { tokensOf } from '../duck/tokens.ts';
import { ManifestError, messageOf, type SpecPath } from '../errors.ts';
import { didYouMean } from '../suggest.ts';
import { canConvertTo } from './conversion.ts';
import { passes } from './row-converter.ts';
import type { ColumnList } from './shape.ts';

interface Fault {
  readonly message: string;
  readonly offset?: number;
}

interface Constraint {
  readonly kind: string;
  readonly expression: string;
  readonly columns: string[];
}

// A typed first column keeps the statement from being read as "create table … as query", whatever follows.
const firstColumn = '__weir_first';
const example = 'Write a list such as: id varchar not null, score integer check (score >= 0)';
const oneStatement = `a column list cannot hold ";". ${example}`;

/** Reads a SQL column list by letting DuckDB make a table of it. */
export async function parseColumnList(database: Database, text: string, path: SpecPath): Promise<ColumnList> {
  const table = database.uniqueName('columns');
  const opening = `create temp table ${table} (${firstColumn} integer,\n`;
  const statement = `${opening}${text}\n)`;
  const refuse = (fault: Fault) => new ManifestError([{ path, ...fault }]);

  const overreach = overreachIn(text);
  if (overreach) throw refuse(overreach);

  let statements: number;
  try {
    statements = (await database.connection.extractStatements(statement)).count;
    if (statements === 1) await database.run(statement);
  } catch (error) {
    throw refuse(await explain(database, text, messageOf(error)));
  }
  if (statements !== 1) throw refuse({ message: oneStatement, offset: find(text, /;/) });

  try {
    const constraints = await database.rows<Constraint>(
      `select constraint_type as kind, expression, constraint_column_names as columns
       from duckdb_constraints() where table_name = ${literal(table)} order by constraint_index`,
    );
    const required = constraints.filter(({ kind }) => kind === 'NOT NULL').flatMap(({ columns }) => columns);
    const list: ColumnList = {
      columns: (await database.describe(`from ${table}`))
        .slice(1)
        .map((column) => ({ ...column, notNull: required.includes(column.name) })),
      checks: constraints
        .filter(({ kind }) => kind === 'CHECK')
        .map(({ expression, columns }) => ({ expression, columns: [...new Set(columns)] })),
    };
    const fault =
      unusableColumn(list, text) ??
      (await ignoredClause(database, table, constraints, text)) ??
      (await unusableCheck(database, table, list, text));
    if (fault) throw refuse(fault);
    return list;
  } finally {
    await database.run(`drop table ${table}`);
  }
}

/** Found before DuckDB sees the text, since it carries out some pragmas as it parses. It refuses subqueries itself. */
function overreachIn(text: string): Fault | undefined {
  const tokens = [...tokensOf(text)].filter(({ isLayout }) => !isLayout);
  for (const [index, { text, name, offset }] of tokens.entries()) {
    const message = text === ';' ? oneStatement : name && tokens[index + 1]?.text === '(' && whyClosed(name);
    if (message) return { message, offset };
  }
  return undefined;
}

function unusableColumn({ columns }: ColumnList, text: string): Fault | undefined {
  if (columns.length === 0) return { message: `there are no columns. ${example}`, offset: 0 };
  for (const { name, type } of columns) {
    const offset = findName(text, name);
    if (name.toLowerCase().startsWith('__weir_')) {
      return { message: `names that start with __weir_ are Weir's own. Give "${name}" another name.`, offset };
    }
    if (!canConvertTo(type)) {
      return { message: `column "${name}" cannot be read as ${type}. Declare it as varchar or json.`, offset };
    }
  }
  return undefined;
}

/** DuckDB accepts these, but they would have no effect on rows that are read. */
async function ignoredClause(
  database: Database,
  table: string,
  constraints: readonly Constraint[],
  text: string,
): Promise<Fault | undefined> {
  const [computed] = await database.rows<{ name: string }>(
    `select column_name as name from duckdb_columns()
     where table_name = ${literal(table)} and column_default is not null order by column_index`,
  );
  if (computed) {
    return {
      message: `column "${computed.name}" cannot have a default or be generated. Compute it in a step, as in coalesce(${identifier(computed.name)}, 0).`,
      offset: findName(text, computed.name),
    };
  }
  const key = constraints.find(({ kind }) => kind !== 'NOT NULL' && kind !== 'CHECK');
  if (key) {
    return {
      message: `"${key.kind.toLowerCase()}" is not checked when rows are read. Keep to "not null" and "check", and remove repeats in a step.`,
      offset: find(text, /\b(primary|unique|foreign|references)\b/i),
    };
  }
  // The catalogue keeps no trace of these, so they are looked for in the text, which DuckDB has already accepted.
  const traceless: [RegExp, string][] = [
    [/\bcollate\b/i, 'a column cannot have a collation. Use "collate" in a step.'],
    [/\busing\s+compression\b/i, 'a column cannot have a compression. Leave it out.'],
    [
      /\b(n?varchar|n?char|character|varying|bpchar|text|string)\s*\(\s*\d/i,
      'the length of a text type has no effect. Write varchar, and check (length(name) <= 10) to limit it.',
    ],
  ];
  return traceless
    .map(([pattern, message]) => ({ message, offset: find(text, pattern) }))
    .find(({ offset }) => offset !== undefined);
}

async function unusableCheck(
  database: Database,
  table: string,
  { checks }: ColumnList,
  text: string,
): Promise<Fault | undefined> {
  for (const check of checks) {
    const problem =
      check.columns.length === 0
        ? 'it names no column'
        : await database.describe(`select ${passes(check)} from ${table}`).then(
            () => undefined,
            (error: unknown) => firstSentence(messageOf(error)),
          );
    if (problem) {
      return {
        message: `check ${check.expression} cannot be used: ${problem}. A check must depend on the row's own values alone.`,
        offset: find(text, /\bcheck\b/i),
      };
    }
  }
  return undefined;
}

async function explain(database: Database, text: string, error: string): Promise<Fault> {
  const offset = caretOffset(text, error);
  const near = /syntax error at or near "(.*)"/.exec(error)?.[1];
  if (near !== undefined) {
    if (offset === text.length) {
      return { message: `the list ends too early: a type or a bracket is missing. ${example}`, offset };
    }
    const reserved = await reservedName(database, text, offset ?? 0);
    return reserved ?? { message: `unexpected "${near}". ${example}`, offset };
  }
  const type = /Type with name (.*) does not exist/.exec(error)?.[1];
  if (type !== undefined) {
    const types = await database.rows<{ name: string }>('select distinct lower(type_name) as name from duckdb_types()');
    const hint = didYouMean(
      type,
      types.map(({ name }) => name),
    );
    return {
      message: `there is no type "${type}".${hint || ' Common types are varchar, integer, bigint, double, boolean and timestamp.'}`,
      offset: offset ?? findName(text, type),
    };
  }
  const unknown = /does not contain column (.*) referenced in check/.exec(error)?.[1];
  if (unknown !== undefined) {
    const words = (text.match(/[\p{L}\p{N}_]+/gu) ?? []).filter((word) => word !== unknown);
    return {
      message: `a check names "${unknown}", which is not a column.${didYouMean(unknown, words) || " Put text in 'single quotes'."}`,
      offset: findName(text, unknown),
    };
  }
  const repeated = /Column with name (.*) already exists/.exec(error)?.[1];
  if (repeated !== undefined) {
    return { message: `column "${repeated}" is declared twice. Remove one.`, offset: findName(text, repeated, -1) };
  }
  return { message: `${firstSentence(error)}. ${example}`, offset };
}

/** The entry in which the parser stopped may start with a word that SQL keeps for itself. */
async function reservedName(database: Database, text: string, offset: number): Promise<Fault | undefined> {
  const entry = /(?:^|,)\s*(\w*)\s*$/d.exec(text.slice(0, offset));
  if (!entry) return undefined;
  const start = entry[1] ? (entry.indices?.[1]?.[0] ?? offset) : offset;
  const word = /^\w+/.exec(text.slice(start))?.[0] ?? '';
  const keywords = await database.rows(
    `from duckdb_keywords() where keyword_name = lower($word) and keyword_category in ('reserved', 'type_function')`,
    { word },
  );
  if (keywords.length === 0) return undefined;
  return {
    message: `${word} is a reserved word. To use it as a name, put it in double quotes: "${word}".`,
    offset: start,
  };
}

/** DuckDB shows the place of an error as an excerpt of the line, with a caret below. */
function caretOffset(text: string, error: string): number | undefined {
  const [, label = '', number, excerpt = '', indent = ''] = /^(LINE (\d+): (?:\.\.\.)?)(.*)\n( *)\^/m.exec(error) ?? [];
  if (number === undefined) return undefined;
  const lines = text.split('\n');
  const index = Number(number) - 2;
  const line = lines[index];
  if (line === undefined) return index < 0 ? 0 : text.length;
  const before = lines.slice(0, index).reduce((length, { length: own }) => length + own + 1, 0);
  const column = Math.max(0, line.indexOf(excerpt.replace(/\.\.\.$/, ''))) + indent.length - label.length;
  return before + Math.min(column, line.length);
}

function firstSentence(error: string): string {
  return (error.split('\n')[0] ?? '').replace(/^.*?Error: /, '').replace(/[.!]$/, '');
}

/** The first match outside quotes and comments. */
function find(text: string, pattern: RegExp): number | undefined {
  const masked = text.replace(/'[^']*'|"[^"]*"|--.*|\/\*[\s\S]*?\*\//g, (quoted) => ' '.repeat(quoted.length));
  return pattern.exec(masked)?.index;
}

function findName(text: string, name: string, occurrence = 0): number | undefined {
  const word = new RegExp(`(?<!\\w)${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}(?!\\w)`, 'gi');
  return [...text.matchAll(word)].at(occurrence)?.index;
}
