import { expect, it } from 'vitest';
import { createTopic, readCommitted } from '../runner/connectors/kafka/testing/topics.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { asSortedText } from './testing/plain-windows.ts';
import { expectedActivity } from './testing/tweets.ts';
import { Desk, jsonLines } from './testing/weir.ts';

const url = (topic) => `kafka://${kafkaBroker()}/${topic}`;

async function replay(desk, file, ...options) {
  const topic = uniqueName('replay');
  const { stderr } = await desk.ok('replay', file, '--output', url(topic), '--partitions', '1', ...options);
  const records = await readCommitted(kafkaBroker(), topic);
  return { topic, stderr, records, values: records.map(({ value }) => value) };
}

describeKafka('weir replay', () => {
  it('sorts CSV by time, keeps its text, and sends the rest last', async () => {
    const lines = [
      'id,time,text,',
      '1,soon,a,',
      '9007199254740993,1700000002,"é\n""",',
      '007,1700000001,,',
      '4,5,"open',
    ];
    const { values, stderr } = await replay(new Desk({ 't.csv': lines.join('\r\n') }), 't.csv');
    expect(values).toEqual([
      '{"id":"007","time":"1700000001","text":null}',
      '{"id":"9007199254740993","time":"1700000002","text":"é\\n\\""}',
      '{"id":"1","time":"soon","text":"a"}',
      '4,5,"open',
    ]);
    expect(stderr).toContain('sent last: 2, the first at t.csv:2 ("soon")');
    expect(stderr).toContain('may reject them: 1, the first at t.csv:6');
  });

  it('sends JSON and lines without a header as they are, merging the files of a folder', async () => {
    const json = ['{"id":9007199254740993, "at":"2025-01-01T01:00:00+01:00"}', '{"AT":"2025-01-01T00:00:01Z","n":1.0}'];
    const lines = ['ann$%t1$%"a, b', 'bo$%t2$%c\td'];
    const desk = new Desk({ 'in/1.jsonl': json[1], 'in/2.jsonl': json[0], 'lines.txt': lines.join('\n') });
    expect((await replay(desk, 'in', '--time', 'at')).values).toEqual(json);
    expect((await replay(desk, 'lines.txt')).values).toEqual(lines);
  });

  it('keeps a key of a Parquet file in one partition, and a job reads it as it does the generator', async () => {
    const desk = new Desk();
    const generate = ['generate', 'skewed-tweets', '--size', '300', '--seed', '2', '--output'];
    const direct = uniqueName('tweets');
    await Promise.all(['t.parquet', 't.jsonl', url(direct)].map((place) => desk.ok(...generate, place)));
    const { topic, records } = await replay(desk, 't.parquet', '--key', 'user_id', '--partitions', '3');
    const homes = records.map(({ partition, value }) => [JSON.parse(value).user_id, partition]);
    expect(new Set(homes.map(String)).size).toBe(new Map(homes).size);
    expect(new Set(new Map(homes).values()).size).toBe(3);

    const expected = asSortedText(expectedActivity(jsonLines(desk.read('t.jsonl')), 60, 30));
    for (const name of [topic, direct]) {
      const { rows } = await desk.job(
        'tweets/activity',
        { tweets: url(name) },
        '--param',
        'every=30s',
        '--drain',
        '--id',
        name,
      );
      expect(asSortedText(rows)).toEqual(expected);
    }
  });

  it('sends the others and fails when a row is too large for the topic', async () => {
    const topic = uniqueName('small');
    await createTopic(kafkaBroker(), topic, 1, { 'max.message.bytes': '5000' });
    const desk = new Desk({ 't.csv': `id,text\n1,${'x'.repeat(6000)}\n2,y\n` });
    const ending = await desk.weir('replay', 't.csv', '--output', url(topic));
    expect(ending).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/the first at t.csv:2 .*\nSent 1 of 2 rows/),
    });
  });
});
