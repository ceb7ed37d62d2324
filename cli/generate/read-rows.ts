import { connectorFor } from '../../runner/connectors/registry.ts';
import { type DeadLetter, describeOrigin } from '../../runner/dead-letter.ts';
import { Database } from '../../runner/duck/database.ts';
import { parseColumnList } from '../../runner/formats/column-list.ts';
import type { FileShape } from '../../runner/generator.ts';
import type { Location } from '../../runner/job.ts';

/** The good rows of a file that fits in memory, read as a job would read them. */
export async function readRows<Row>(path: string, shape: FileShape, warn: (message: string) => void): Promise<Row[]> {
  const location: Location = path === '-' ? { kind: 'standard' } : { kind: 'file', path };
  const input = { format: {}, aliases: {}, ...shape, maxRejected: 0.5 };
  const opened = await (await connectorFor(location)).input({ ...input, location, specPath: [], optional: false });
  const database = await Database.open();
  try {
    const list = await parseColumnList(database, shape.columns, []);
    const table = database.uniqueName('input');
    let first: DeadLetter | undefined;
    let rejected = 0;
    await opened.load({ ...input, ...list, used: list.columns.map(({ name }) => name) }, table, {
      database,
      signal: new AbortController().signal,
      async reject(letters) {
        first ??= letters[0];
        rejected += letters.length;
      },
      progress() {},
      warn,
    });
    if (first) warn(`${describeOrigin(first.origin)}: ${first.cause}. Rows skipped: ${rejected}.`);
    return await database.rows<Row>(`from ${table}`);
  } finally {
    await opened.close();
    database.close();
  }
}
