import { expect, it } from 'vitest';
import { createTopic, readCommitted } from '../runner/connectors/kafka/testing/topics.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { describeRealData, realData } from './rig/testing/real-data.ts';
import { waitUntil } from './rig/wait.ts';
import { asCsv, commentOracles, madeUpComments } from './testing/comments.ts';
import { asSortedText, readCsv } from './testing/plain-windows.ts';
import { Desk, packManifest } from './testing/weir.ts';

const url = (topic) => `kafka://${kafkaBroker()}/${topic}`;
const resultsIn = async (topic) => (await readCommitted(kafkaBroker(), topic)).map(({ value }) => JSON.parse(value));

function runArguments(job, input, output) {
  return [
    'run',
    packManifest(`comments/${job}`),
    '--input',
    `comments=${url(input)}`,
    '--output',
    url(output),
    '--id',
    output,
  ];
}

describeKafka('the comments jobs on Kafka', () => {
  it.each([
    [1, []],
    [5, ['--key', 'articleID']],
  ])('top-users gives the same from %i partitions %j', async (partitions, key) => {
    const comments = madeUpComments();
    const desk = new Desk({ 'c.csv': asCsv(comments) });
    const [input, output] = [uniqueName('comments'), uniqueName('users')];
    await desk.ok('replay', 'c.csv', '--output', url(input), '--speed', 'max', '--partitions', `${partitions}`, ...key);
    await desk.ok(...runArguments('top-users', input, output), '--drain');
    expect(asSortedText(await resultsIn(output))).toEqual(asSortedText(commentOracles['top-users'](comments)));
  });

  describeRealData("a newspaper's comments, replayed to three workers", () => {
    it.each(Object.entries(commentOracles))('%s', async (job, oracle) => {
      const desk = new Desk();
      const path = realData('comments/comments.csv');
      const [input, output] = [uniqueName('comments'), uniqueName(job)];
      await Promise.all([createTopic(kafkaBroker(), input, 3), createTopic(kafkaBroker(), output, 1)]);
      const run = runArguments(job, input, output);
      const workers = [1, 2, 3].map(() => desk.start(run));
      await desk.ok('replay', path, '--output', url(input));
      await waitUntil('a window has closed', 120, async () => (await resultsIn(output)).length > 0);
      for (const { child } of workers) child.kill('SIGINT');
      for (const { ended } of workers) expect(await ended).toMatchObject({ code: 0 });

      await desk.ok(...run, '--drain');
      expect(asSortedText(await resultsIn(output))).toEqual(asSortedText(oracle(readCsv(path))));
    });
  });
});
