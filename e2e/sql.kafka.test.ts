import { expect, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { Desk, jsonLines } from './testing/weir.ts';

describeKafka('weir sql', () => {
  test('joins topics whose columns come from their records', async () => {
    const desk = new Desk({
      'votes.jsonl': '{"id":"a","score":7}\n{"id":"b","score":2}\n{"id":"a","score":8.5,"late":true}\n{"id":\n',
    });
    const [votes, titles] = ['votes', 'titles'].map((name) => `kafka://${kafkaBroker()}/${uniqueName(name)}`);
    await desk.ok('replay', 'votes.jsonl', '--no-time', '--output', votes);
    desk.write('titles.tsv', 'a\tAlien\nb\tBrazil\n');
    await desk.ok('replay', 'titles.tsv', '--no-time', '--no-header', '--output', titles);

    const query = `select column2 as name, sum(score) as points, count(late) as late
      from votes join titles on id = column1 group by all order by all`;
    const { stdout, stderr } = await desk.ok('sql', query, '--input', `votes=${votes}`, '--input', `titles=${titles}`);
    expect(jsonLines(stdout)).toEqual([
      { name: 'Alien', points: 15.5, late: 1 },
      { name: 'Brazil', points: 2, late: 0 },
    ]);
    expect(stderr).toMatch(/offset \d: rejected row of "votes"/);
  });
});
