import { expect, test } from 'vitest';
import { Fetcher } from './fetcher.ts';

const block = { topic: 'rows', partition: 0, offsets: [0], values: { bytes: Buffer.alloc(9) }, next: 1, stableEnd: 9 };

/** A fetcher that is reading ahead in a source, whose broker answers as `fetch` does. */
async function readingAhead(fetch) {
  const source = {
    stage: { kind: 'source' },
    cluster: { fetch },
    wanted: async () => [{ topic: 'rows', partition: 0, offset: 1 }],
  };
  const fetcher = new Fetcher({ commitsWhereItReads: () => true }, [source]);
  await fetcher.readAhead(new Map([[source, [block]]]));
  return { fetcher, fetched: new Map([[source, [block]]]) };
}

test('gives a turn what was read ahead, once', async () => {
  const { fetcher, fetched } = await readingAhead(async () => [block]);
  expect([await fetcher.takeAhead(), await fetcher.takeAhead()]).toEqual([fetched, undefined]);
});

test('lets a turn commit while the broker is slow, and gives its answer to the next', async () => {
  const answers = [];
  const { fetcher, fetched } = await readingAhead(() => new Promise((resolve) => answers.push(resolve)));
  expect(await fetcher.takeAhead()).toBeUndefined();
  for (const answer of answers) answer([block]);
  expect(await fetcher.next(0)).toEqual(fetched);
  expect(answers).toHaveLength(1);
});

test('lets a turn commit the batches before a fetch that fails', async () => {
  const { fetcher } = await readingAhead(() => Promise.reject(new Error('a corrupt batch')));
  expect(await fetcher.takeAhead()).toBeUndefined();
  await expect(fetcher.next(0)).rejects.toThrow('a corrupt batch');
});
