import { onTestFinished } from 'vitest';
import type { TestMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import type { DeadLetter } from '../../../dead-letter.ts';
import type { Database } from '../../../duck/database.ts';
import { parseColumnList } from '../../../formats/column-list.ts';
import type { MongoLocation, Source } from '../../../job.ts';
import { mongoConnector } from '../connector.ts';

/** A new collection: as the driver has it, as a manifest names it, and as a job does. */
export function newPlace(mongo: Pick<TestMongo, 'address' | 'collection'>, more: Partial<MongoLocation> = {}) {
  const collection = mongo.collection();
  const mongodb = { servers: [mongo.address], collection: collection.namespace, ...more };
  const location: MongoLocation = { kind: 'mongodb', ...mongodb };
  return { collection, mongodb, location };
}

/** Follows a collection as the engine does, adding to `journal`. */
export async function follow(
  database: Database,
  location: MongoLocation,
  columns: string,
  journal: string[],
  more: Partial<Source> = {},
) {
  const common = { name: 'things', format: {}, aliases: {}, maxRejected: 0.5 };
  const eventTime = { lateness: 0, maxAhead: 0, idleAfter: 0 };
  const start = { startFrom: 'earliest', onExpired: 'stall' } as const;
  const source = { ...common, ...start, specPath: [], optional: false, eventTime, columns, ...more };
  const input = await mongoConnector.follow?.({ ...source, location: { ...location, watch: true } }, [...journal]);
  if (!input) throw new Error('the connector cannot follow');
  onTestFinished(() => input.close());
  const list = await parseColumnList(database, columns, []);
  const shape = { ...common, ...list, used: list.columns.map(({ name }) => name) };
  const [letters, warnings] = [[] as DeadLetter[], [] as string[]];
  const context = {
    database,
    signal: new AbortController().signal,
    reject: async (some: readonly DeadLetter[]) => void letters.push(...some),
    warn: (message: string) => void warnings.push(message),
    progress() {},
  };
  async function next(most = 1000) {
    const portion = await input?.next(shape, 'portion', most, context);
    journal.push(...(portion?.entries ?? []));
    return {
      ...portion,
      lines: (await database.read('from portion')).getRows().map((row) => row.map(String).join(' ')),
    };
  }
  async function drain() {
    const lines: string[] = [];
    for (;;) {
      const portion = await next();
      lines.push(...portion.lines);
      if (portion.lag === 0) return lines;
    }
  }
  return { next, drain, letters, warnings };
}
