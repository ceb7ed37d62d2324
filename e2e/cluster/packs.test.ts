import { beforeAll, expect, test } from 'vitest';
import { jsonLines, Kafka } from './testing/kafka.ts';
import { useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('packs');
const kafka = new Kafka(namespace);
beforeAll(() => kafka.start());

const day = 86_400;
const start = Date.UTC(2018, 0, 1) / 1000;

async function firstResult(manifest: string, name: string, topic: string, rows: object[]) {
  await kafka.createTopic(topic, 1);
  await kafka.produce(
    topic,
    rows.map((row) => ['key', JSON.stringify(row)]),
  );
  await namespace.kubectl('apply', '-f', manifest);
  await namespace.wait(`streamjob/${name}`, 'Ready');
  return jsonLines(await kafka.read(name, 1))[0];
}

test('the comments image runs a pipeline that calls its functions', async () => {
  const comment = { articleID: 'a', depth: 1, inReplyTo: 0, editorsSelection: false, recommendations: 10, userID: 7 };
  const rows = [
    { ...comment, commentID: 1, createDate: start },
    { ...comment, commentID: 2, createDate: start + 1, depth: 2, inReplyTo: 1, userID: 8 },
    { ...comment, commentID: 3, createDate: start + 1.5 * day, userID: 9 },
  ];
  const result = await firstResult('manifests/comments/top-users.yaml', 'top-users', 'comments', rows);
  expect(result).toMatchObject({ span: '24h', rank: 1, user_id: '7', score: 3.7 });
});

test('the tweets image runs a pipeline that spreads its work', async () => {
  const rows = [0, 0, 30].map((second, id) => ({
    user_id: 'u',
    status_id: `${id}`,
    created_at: start + second,
    text: 'héllo',
  }));
  const result = await firstResult('manifests/tweets/activity.yaml', 'activity', 'tweets', rows);
  expect(result).toMatchObject({ user_id: 'u', tweets: 2, characters: 10 });
});
