import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import type { Column } from '../duck/database.ts';
import { literal } from '../duck/quote.ts';
import { JobError } from '../errors.ts';
import { familyOf } from './column-types.ts';
import { type Dialect, dialectOf, statedDelimiter, usualNull } from './dialect.ts';
import { escapeFormula, escapeFormulaSql } from './formulas.ts';
import { asJson, asText, jsonObject } from './rendering.ts';
import type { SinkFormat } from './sink-format.ts';

/** Starts the message of the error that a query raises for a value that the format cannot hold. */
export const unwritable = 'Weir cannot write ';

/** A column, and the SQL for its value. */
export interface Cell extends Column {
  readonly value: string;
}

/** The dialect to write, or nothing for JSON. */
export function writtenDialect(format: Format): Dialect | undefined {
  const delimiter = format.type === 'jsonl' ? undefined : statedDelimiter(format);
  return delimiter === undefined ? undefined : dialectOf(format, delimiter);
}

/** A query for the lines of `relation`, in the column `line`. */
export function linesQuery(
  cells: readonly Cell[],
  relation: string,
  format: Format & Partial<Pick<SinkFormat, 'isFile'>>,
): string {
  const dialect = writtenDialect(format);
  if (!dialect) {
    const members = cells.map(({ name, type, value }) => ({ name, json: asJson(type, value) }));
    return `select ${jsonObject(members)} as line from ${relation}`;
  }
  // Alone on its line, an empty field would be a blank line, which readers skip.
  const writtenNull = format.nullValue || (cells.length === 1 ? usualNull : '');
  const texts = cells.map(({ type, value }, index) => {
    const text = asText(type, value);
    return `${format.escapeFormulas && mayBeAnyText(type) ? escapeFormulaSql(text) : text} as field${index}`;
  });
  const fields = cells.map(
    ({ name }, index) => `coalesce(${field(`field${index}`, name, dialect, cells.length)}, ${literal(writtenNull)})`,
  );
  let line = `concat_ws(${literal(dialect.delimiter)}, ${fields.join(', ')})`;
  // Readers of files skip a line of bare delimiters too.
  if (writtenNull === '' && dialect.nullValue !== '' && format.isFile) {
    const allNull = cells.map((_, index) => `field${index} is null`).join(' and ');
    line = `concat(case when ${allNull} then ${literal(usualNull)} end, ${line})`;
  }
  return `select ${line} as line from (select ${texts.join(', ')} from ${relation})`;
}

function mayBeAnyText(type: DuckDBType): boolean {
  return (
    familyOf(type) === 'text' || [DuckDBTypeId.ENUM, DuckDBTypeId.UNION, DuckDBTypeId.VARIANT].includes(type.typeId)
  );
}

/** The first line of a file with its line feed, or nothing. */
export function headerLine(names: readonly string[], format: Format): string {
  const dialect = writtenDialect(format);
  if (!dialect || format.header === false) return '';
  const { delimiter, quote } = dialect;
  const fields = (format.escapeFormulas ? names.map(escapeFormula) : names).map((name) =>
    [delimiter, '\n', '\r'].some((special) => name.includes(special)) || (quote !== '' && name.includes(quote))
      ? quoteName(name, quote)
      : name,
  );
  return `${fields.join(delimiter)}\n`;
}

function quoteName(name: string, quote: string): string {
  if (quote === '') {
    const message = `${unwritable}the column name ${JSON.stringify(name)} without quotes. Rename it.`;
    throw new JobError('UnwritableValue', message, { permanent: true });
  }
  return quote + name.replaceAll(quote, () => quote + quote) + quote;
}

function field(text: string, name: string, dialect: Dialect, width: number): string {
  const { delimiter, quote, nullValue } = dialect;
  const holds = (part: string) => `contains(${text}, ${literal(part)})`;
  const breaksLine = [
    // The end of a value can join a longer delimiter to form an earlier one.
    delimiter.length === 1
      ? holds(delimiter)
      : `strpos(${text} || ${literal(delimiter)}, ${literal(delimiter)}) <= length(${text})`,
    holds('\n'),
    holds('\r'),
  ].join(' or ');
  if (quote === '') {
    const refuse = (problem: string, fix: string) =>
      `error(${literal(`${unwritable}column "${name}": the value `)} || to_json(left(${text}, 80))::varchar || ${literal(` ${problem}, and the format has no quote. ${fix}`)})`;
    return `case when ${breaksLine} then ${refuse('holds the delimiter or a line break', `Set format.quote to '"', or replace those characters in a step.`)}
      when ${text} = ${literal(nullValue)} and ${text} <> '' then ${refuse('would be read as null', 'Set another format.nullValue.')}
      when ${text} <> '' then ${text} ${width > 1 ? `when ${text} = '' then ''` : ''} end`;
  }
  const mark = literal(quote);
  const holdsQuote = delimiter === '\t' ? `starts_with(ltrim(${text}), ${mark})` : holds(quote);
  return `case when ${breaksLine} or ${holdsQuote} or ${text} in ('', ${literal(nullValue)})
    then ${mark} || replace(${text}, ${mark}, ${literal(quote + quote)}) || ${mark} else ${text} end`;
}
