import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as oracle from '../jobs/imdb/testing/oracles.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { waitUntil } from './rig/wait.ts';
import { Desk, imdbManifest, jsonLines } from './testing/weir.ts';

const newTopic = (prefix) => `kafka://${kafkaBroker()}/${uniqueName(prefix)}`;
const byWindow = (a, b) => a.window_start.localeCompare(b.window_start) || a.rank - b.rank;

/** The same votes in a new topic and, for the oracle, in a file. */
async function castVotes(desk) {
  const topic = newTopic('votes');
  const generate = ['generate', 'votes', '--count', '5000', '--seed', '3', '--start', '2024-03-01T12:00:00Z'];
  await Promise.all([
    desk.ok(...generate, '--output', topic, '--partitions', '3'),
    desk.ok(...generate, '--output', 'votes.tsv'),
    desk.ok('generate', 'titles', '--output', 'titles.tsv'),
  ]);
  const titles = oracle.readImdb(join(desk.folder, 'titles.tsv'));
  return { topic, titles, votes: oracle.parseVotes(desk.read('votes.tsv')) };
}

const copyJob = JSON.stringify({
  apiVersion: 'weir.dev/v1alpha1',
  kind: 'StreamJob',
  metadata: { name: 'copy' },
  spec: {
    sources: [
      {
        name: 'results',
        columns: `window_start timestamp, window_end timestamp, rank integer, tconst varchar, title varchar,
          average double, votes integer`,
      },
    ],
    steps: [{ name: 'copied', sql: 'select * from results' }],
  },
});

describeKafka('the imdb streams on Kafka', () => {
  it('top3 goes from topic to topic, and a second run adds nothing', async () => {
    const desk = new Desk({ 'copy.json': copyJob });
    const { topic, titles, votes } = await castVotes(desk);
    const output = newTopic('top3');
    const inputs = ['--input', `votes=${topic}`, '--input', 'titles=titles.tsv'];
    const run = ['run', imdbManifest('top3'), ...inputs, '--output', output, '--drain', '--id', uniqueName('top3')];
    await desk.ok(...run);
    expect((await desk.ok(...run)).stderr).toContain(' 0 written');

    const copy = ['--input', `results=${output}`, '--output', '-', '--drain', '--id', uniqueName('copy')];
    const { stdout } = await desk.ok('run', 'copy.json', ...copy);
    expect(jsonLines(stdout).sort(byWindow)).toEqual(oracle.expectedTop3(votes, titles));
  });

  it('vote-log stops cleanly on Ctrl-C, and carries on to write each vote once', async () => {
    const desk = new Desk({ 'log/.keep': '' });
    const { topic, votes } = await castVotes(desk);
    const run = [
      'run',
      imdbManifest('vote-log'),
      '--input',
      `votes=${topic}`,
      '--output',
      'log',
      '--id',
      uniqueName('log'),
    ];
    const files = () => desk.list('log').filter((name) => !name.startsWith('.'));

    const first = desk.start(run);
    await waitUntil('a file is published', 120, () => files().length > 0 || first.child.exitCode !== null);
    first.child.kill('SIGINT');
    expect(await first.ended).toMatchObject({ code: 0, stderr: expect.stringMatching(/Stopped after .* written/) });

    await desk.ok(...run, '--drain');
    expect(files()).toHaveLength(new Set(votes.map(({ time }) => Math.floor(time / 600_000))).size);
    expect(files().flatMap((file) => oracle.readImdb(join(desk.folder, 'log', file)))).toEqual(
      oracle.expectedVoteLog(votes).map((row) => ({ ...row, score: String(row.score) })),
    );
  });

  it('trending gives what it gives on a file', async () => {
    const desk = new Desk();
    const { topic, titles, votes } = await castVotes(desk);
    const options = ['--drain', '--id', uniqueName('trending')];
    const { rows } = await desk.imdb('trending', { votes: topic, titles: 'titles.tsv' }, ...options);
    rows.sort((a, b) => a.window_start.localeCompare(b.window_start));
    expect(rows).toEqual(oracle.expectedTrending(votes, titles));
  });
});
