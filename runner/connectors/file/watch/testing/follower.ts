import { afterAll, beforeAll, beforeEach, onTestFinished, vi } from 'vitest';
import type { DeadLetter } from '../../../../dead-letter.ts';
import { Database } from '../../../../duck/database.ts';
import { parseColumnList } from '../../../../formats/column-list.ts';
import type { FileLocation, Source } from '../../../../job.ts';
import type { FollowedInput } from '../../../connector.ts';
import { connectorFor } from '../../../registry.ts';

export const csvOf = (...ids: (number | string)[]) => `id,note\n${ids.map((id) => `${id},row\n`).join('')}`;

/** Follows a place as the engine does, under a locked database and a clock that only the test moves. */
export function useFollowers() {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 1, lockdown: { files: [] } });
  });
  afterAll(() => database.close());
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ['Date'] });
    return () => void vi.useRealTimers();
  });

  return async (place: Omit<FileLocation, 'kind'>, fields: Partial<Source> = {}) => {
    const location: FileLocation = { kind: 'file', watch: true, settle: 0, ...place };
    const common = { name: 'things', format: {}, aliases: {}, maxRejected: 0.5, columns: 'id integer not null' };
    const source = { ...common, location, startFrom: 'earliest', ...fields } as Source;
    const seen = { ids: [] as number[], letters: [] as DeadLetter[], warnings: [] as string[] };
    let journal: string[] = [];
    let input: FollowedInput | undefined;
    onTestFinished(() => input?.close());
    const shape = async () => ({
      ...source,
      used: ['id'],
      ...(await parseColumnList(database, source.columns ?? '', [])),
    });

    /** With `commits` false, the portion is lost as in a crash. */
    async function next(mostRows = 1000, commits = true) {
      input ??= await (await connectorFor(location)).follow?.(source, journal);
      const letters: DeadLetter[] = [];
      const portion = await (input as FollowedInput).next(await shape(), 'portion', mostRows, {
        database,
        signal: new AbortController().signal,
        reject: async (some) => void letters.push(...some),
        progress() {},
        warn: (message) => void seen.warnings.push(message),
      });
      const ids = (await database.rows<{ id: number }>('from portion')).map(({ id }) => id);
      if (commits) {
        journal.push(...portion.entries);
        seen.ids.push(...ids);
        seen.letters.push(...letters);
      }
      return { ...portion, ids };
    }

    return {
      ...seen,
      next,
      /** Lets time pass, and gives the ids that come until the source has caught up. */
      async after(ms: number) {
        vi.setSystemTime(Date.now() + ms);
        const before = seen.ids.length;
        while ((await next()).lag > 0) vi.setSystemTime(Date.now() + 1000);
        return seen.ids.slice(before);
      },
      async restart(changes: Partial<Source> = {}) {
        await input?.close();
        input = undefined;
        Object.assign(source, changes);
      },
      compact() {
        journal = input?.summary() ?? journal;
        return journal;
      },
      originals: async (...rows: number[]) => input?.originals?.(await shape(), rows, database),
    };
  };
}
