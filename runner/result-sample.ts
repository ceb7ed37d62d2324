import type { Rows } from './connectors/connector.ts';
import type { Database } from './duck/database.ts';
import { identifier } from './duck/quote.ts';
import { visibleRows } from './formats/windows.ts';

export const sampledRows = 100;
const longestText = 2000;

/** Some of the rows that a sink is given, as text. Types are DuckDB's. */
export interface ResultSample {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly (string | null)[])[];
}

export async function sampleOf(database: Database, rows: Rows, end: 'first' | 'last'): Promise<ResultSample> {
  const query = visibleRows(rows);
  const columns = (await database.describe(query)).map(({ name, type }) => ({
    name,
    type: type.alias ?? String(type),
  }));
  const count = end === 'last' ? Number((await database.read(`select count(*) from (${query})`)).value(0, 0)) : 0;
  const texts = columns.map(({ name }) => {
    const text = `${identifier(name)}::varchar`;
    return `if(length(${text}) > ${longestText}, left(${text}, ${longestText}) || '…', ${text})`;
  });
  const some = `${query} limit ${sampledRows} offset ${Math.max(0, count - sampledRows)}`;
  const result = await database.read(`select ${texts.join(', ')} from (${some})`);
  return { columns, rows: result.getRows() as (string | null)[][] };
}
