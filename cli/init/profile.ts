import type { Database } from '../../runner/duck/database.ts';
import { identifier } from '../../runner/duck/quote.ts';
import { type Family, familyOf, isNumeric, typeSql } from '../../runner/formats/column-types.ts';
import { asJson, jsonObject } from '../../runner/formats/rendering.ts';
import type { InputColumn } from '../../runner/formats/shape.ts';
import type { Sample } from './sample.ts';

/** What a sample shows of a column. */
export interface ColumnProfile {
  readonly name: string;
  readonly type: string;
  readonly family: Family;
  /** How many values are not null. */
  readonly filled: number;
  readonly distinct: number;
  readonly longest: number;
  /** Of numbers, and of times as epoch seconds. */
  readonly least: number | null;
  readonly most: number | null;
}

export interface Profile {
  readonly rows: number;
  readonly columns: readonly ColumnProfile[];
}

const fixtureRows = 20;

export async function profileOf(database: Database, { table, columns }: Sample): Promise<Profile> {
  const profiles: ColumnProfile[] = [];
  for (const { name, type } of columns) {
    const [value, family] = [identifier(name), familyOf(type)];
    const isTime = family === 'timestamp' || family === 'date';
    const number = isTime ? `epoch(${value})` : isNumeric(type) ? `${value}::double` : 'null::double';
    const [figures] = await database.rows<Omit<ColumnProfile, 'name' | 'type' | 'family'>>(
      `select count(${value})::double as filled, count(distinct ${value}::varchar)::double as "distinct",
         coalesce(max(length(${value}::varchar)), 0)::double as longest, min(${number}) as "least", max(${number}) as most
       from ${table}`,
    );
    if (figures) profiles.push({ name, family, type: inLowerCase(typeSql(type)), ...figures });
  }
  return { rows: Number((await database.read(`select count(*) from ${table}`)).value(0, 0)), columns: profiles };
}

/** The sample's first rows as JSON Lines, which a job takes in place of any other format or place. */
export async function fixtureOf(database: Database, table: string, columns: readonly InputColumn[]): Promise<string> {
  const json = jsonObject(columns.map(({ name, type }) => ({ name, json: asJson(type, identifier(name)) })));
  const rows = await database.read(`select ${json} from ${table} limit ${fixtureRows}`);
  return rows
    .getRows()
    .map(([line]) => `${line}\n`)
    .join('');
}

function inLowerCase(type: string): string {
  return type.replace(/("[^"]*"|'[^']*')|[A-Z]+/g, (part, quoted) => quoted ?? part.toLowerCase());
}
