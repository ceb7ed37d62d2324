import { DuckDBTypeId } from '@duckdb/node-api';
import { fileConnector } from '../../../../runner/connectors/file/connector.ts';
import type { Column, Database } from '../../../../runner/duck/database.ts';
import { identifier } from '../../../../runner/duck/quote.ts';
import { type Family, familyOf, typeSql } from '../../../../runner/formats/column-types.ts';
import { asText } from '../../../../runner/formats/rendering.ts';
import { rowsOf } from '../../../../runner/outputs.ts';
import type { DownloadRequest, ResultColumn, Value } from '../api.ts';
import type { Tasks } from './messages.ts';
import { counted } from './notices.ts';
import { resultTable, type Workspace } from './workspace.ts';

const longestValue = 10_000;
/** All of a result passes through the console's memory, and then the browser's. */
const mostCharacters = 8_000_000;

const kinds: Readonly<Record<Family, ResultColumn['kind']>> = {
  integer: 'number',
  decimal: 'number',
  float: 'number',
  text: 'text',
  boolean: 'boolean',
  timestamp: 'time',
  date: 'time',
  json: 'nested',
  nested: 'nested',
  blob: 'other',
  other: 'other',
};

export function resultColumn({ name, type }: Column): ResultColumn {
  return { name, type: typeSql(type), kind: type.typeId === DuckDBTypeId.ENUM ? 'text' : kinds[familyOf(type)] };
}

/** The first `most` rows of the result table, or fewer if they are very large. */
export async function readResult(database: Database, most: number): Promise<Tasks['rows']['answer']> {
  const columns = await database.describe(`from ${resultTable}`);
  const texts = columns.map(({ name, type }) => `left(${asText(type, identifier(name))}, ${longestValue + 1})`);
  const result = await database.connection.stream(`select ${texts.join(', ')} from ${resultTable}`);
  const rows: Value[][] = [];
  let [characters, cut, truncated] = [0, 0, false];
  const shown = (text: Value): Value => {
    const letters = text !== null && text.length > longestValue ? [...text] : [];
    characters += (text?.length ?? 0) + 3;
    if (letters.length <= longestValue) return text;
    cut++;
    return `${letters.slice(0, longestValue).join('')}…`;
  };
  for await (const chunk of result) {
    for (let index = 0; index < chunk.rowCount && !truncated; index++) {
      truncated = rows.length === most || characters > mostCharacters;
      if (!truncated) rows.push((chunk.getRowValues(index) as Value[]).map(shown));
    }
    if (truncated) break;
  }
  const notice = `${counted(cut, 'value')} ${cut === 1 ? 'is' : 'are'} cut after ${counted(longestValue, 'character')}. A download has all of each.`;
  return { columns: columns.map(resultColumn), rows, truncated, notices: cut > 0 ? [notice] : [] };
}

/** Writes the result table as a job's file sink would. */
export async function writeResult(
  { database, job }: Workspace,
  type: DownloadRequest['format'],
  path: string,
): Promise<void> {
  const columns = (await database.describe(`from ${resultTable}`)).map(({ name }) => name);
  const output = await fileConnector.output(
    {
      label: 'the download',
      specPath: ['sinks', 0],
      from: resultTable,
      location: { kind: 'file', path },
      format: { type },
      atLeastOnce: false,
    },
    { jobId: job.id, database, bounded: true, signal: new AbortController().signal, warn() {} },
  );
  try {
    await output.write(rowsOf(`from ${resultTable}`, columns), 'download', { reject: async () => {} });
    await output.publish('download');
  } finally {
    await output.close();
  }
}
