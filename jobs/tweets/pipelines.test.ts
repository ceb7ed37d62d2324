import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomLcg } from 'd3-random';
import { describe, expect, it } from 'vitest';
import { loadOnlyJob } from '../../runner/manifest/load.ts';
import { packFolders } from '../../runner/manifest/packs.ts';
import { at, jsonLines, startJob, testFolder, writeRows } from '../../runner/testing/run.ts';
import { plainFanOut, plainPopularity, plainTimelines } from './testing/oracles.ts';

async function run(pipeline, inputs, params = {}) {
  const folder = testFolder();
  const output = join(folder, 'result.jsonl');
  const { job } = await loadOnlyJob(`manifests/tweets/${pipeline}.yaml`, {
    packFolders: packFolders(),
    overrides: {
      inputs: Object.entries(inputs).map(([name, rows]) => `${name}=${writeRows(join(folder, `${name}.jsonl`), rows)}`),
      params: Object.entries(params).map(([name, value]) => `${name}=${value}`),
      output,
    },
  });
  const running = startJob(job);
  await running.done;
  return { rows: jsonLines(readFileSync(output, 'utf8')), letters: running.letters };
}

/** Few different dates and names, so that there are ties, repeats, strangers, and users who follow themselves. */
function network(seed) {
  const random = randomLcg(seed);
  const below = (limit) => Math.floor(random() * limit);
  const name = () => ['u', 'U', 'é', '$'][below(4)] + below(12);
  const some = (most, make) =>
    [
      undefined,
      null,
      ...Array(6)
        .fill(0)
        .map(() => Array.from({ length: below(most) }, make)),
    ][below(8)];
  const users = Array.from({ length: 40 }, () => ({
    userName: name(),
    following: some(40, () => (below(30) ? name() : null)),
  }));
  const posts = Array.from({ length: 400 }, (_, n) => ({
    _id: ((n * 7919) % 401).toString(16).padStart(24, '0'),
    userName: below(4) ? name() : 'u1',
    date: at(1.7e9 + below(150)),
    replies: some(3, () => ({ userName: name(), text: 'so true', date: at(1.8e9) })),
    reposts: some(3, () => 'f'.repeat(24)),
  }));
  return { users: [...users, { userName: 'alone' }], posts };
}

const exported = ({ _id, date, reposts, ...post }) => ({
  ...post,
  _id: { $oid: _id },
  date: { $date: post.userName < 'u' ? date : { $numberLong: String(Date.parse(date)) } },
  reposts: reposts?.map(($oid) => ({ $oid })),
});
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

describe.each([
  ['plain JSON', 0.1, (post) => post],
  ['Extended JSON', 0.7, exported],
])('from %s', (_, seed, written) => {
  const { users, posts } = network(seed);
  const inputs = { users, posts: posts.map(written) };

  it.each([undefined, 1000])('popularity ranks the best %s', async (top) => {
    const { rows } = await run('popularity', { posts: inputs.posts }, top && { top });
    expect(JSON.stringify(rows)).toBe(JSON.stringify(plainPopularity(posts, top ?? 20)));
  });

  it.each([undefined, 1, 7, 25])('timelines keeps the newest %s', async (length) => {
    const twice = { users, posts: [...inputs.posts, ...inputs.posts.slice(0, 50)] };
    const { rows } = await run('timelines', twice, length && { length });
    expect(rows).toEqual(plainTimelines(users, posts, length ?? 200));
  });

  it.each([undefined, 8])('fan-out skips authors with over %s followers', async (maxFollowers) => {
    const { rows } = await run('fan-out', inputs, maxFollowers && { maxFollowers });
    expect(rows.length).toBeGreaterThan(100);
    expect(sorted(rows)).toEqual(sorted(plainFanOut(users, posts, maxFollowers ?? 10_000)));
  });
});

it('sets aside a post that a job cannot use, and only for that job', async () => {
  const users = [{ userName: 'a', following: ['b'] }];
  const good = [1, 2].map((id) => ({ id, userName: 'b', date: 1.7e12 + id }));
  const posts = [...good, { _id: '3', userName: 'b', date: 'soon' }];
  expect(await run('timelines', { users, posts })).toMatchObject({
    rows: [{ userName: 'a', posts: ['2', '1'] }],
    letters: [{ cause: expect.stringContaining('soon') }],
  });
  expect(await run('popularity', { posts })).toMatchObject({ rows: [{ posts: 3, score: 0.75 }], letters: [] });
  expect((await run('timelines', { users, posts: [] })).rows).toEqual([{ userName: 'a', posts: [] }]);
});

it('expire-recent marks only what a stored timeline covers', async () => {
  const day = 86_400;
  const timelines = [
    { userName: 'built', posts: ['held'], builtAt: at(3 * day), oldest: at(day) },
    { userName: 'undated', posts: ['held'] },
  ];
  const dates = { held: 4 * day, missed: 3 * day - 5, newer: 4 * day, beyond: day - 1, gone: 1.5 * day };
  const recent = ['built', 'undated', 'unbuilt'].flatMap((userName) =>
    Object.entries(dates).map(([postId, date]) => ({ userName, postId, date: at(date) })),
  );
  const { rows } = await run('expire-recent', { recent, timelines });
  expect(rows.map(({ userName, postId }) => `${userName} ${postId}`).sort()).toEqual([
    'built beyond',
    'built gone',
    'built held',
    'undated held',
  ]);
});
