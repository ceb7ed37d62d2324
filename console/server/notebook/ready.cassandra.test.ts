import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { cassandraServer, describeCassandra, uniqueKeyspace } from '../../../e2e/rig/testing/cassandra.ts';
import { kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { Desk, jsonLines, packManifest } from '../../../e2e/testing/weir.ts';
import { createTopic, produce } from '../../../runner/connectors/kafka/testing/topics.ts';
import { startTestConsole } from '../testing/console.ts';
import type { SavedNotebook } from './api.ts';
import { notebookRoutes } from './routes.ts';
import { ask, manifestOf, rowsOf } from './testing/notebook.ts';

const review = (name: string, review_text: string, review_date: string) => ({
  value: JSON.stringify({ name, city: 'Oslo', review_text, review_date, review_rating: 3 }),
});
const [praise, complaint] = ['Wonderful, excellent, amazing. We loved it!', 'Filthy, horrible, terrible. We hated it!'];

describeCassandra('the notebook beside the stream of hotel reviews', () => {
  it('follows the stream, joins its topic with its table, and saves that as jobs', async () => {
    const [keyspace, topic] = [uniqueKeyspace('notebook'), uniqueName('reviews')];
    const desk = new Desk({
      'owners.csv': 'name,owner\nAurora,North\nBirch,South\n',
      'sentiment.yaml': readFileSync(packManifest('hotel-reviews/sentiment'), 'utf8')
        .replaceAll('cassandra:9042', cassandraServer())
        .replaceAll('kafka:9092', kafkaBroker())
        .replace('topic: reviews', `topic: ${topic}`)
        .replace(/table: \w+/g, `table: ${keyspace}`),
    });
    await createTopic(kafkaBroker(), topic, 1);
    await produce(kafkaBroker(), topic, [review('Aurora', praise, '2026-01-05')]);
    const stream = desk.start(['run', 'sentiment.yaml', '--id', uniqueName('sentiment')]);
    const table = (name: string) => `cassandra://${cassandraServer()}/${keyspace}/${name}`;
    const inputs = {
      hotel_reviews: table('hotel_reviews'),
      hotels: table('hotels'),
      reviews: `kafka://${kafkaBroker()}/${topic}`,
    };
    const user = await startTestConsole({ folder: desk.folder, inputs, routes: [notebookRoutes] });
    onTestFinished(() => user.close());
    const { notebook } = await user.json<SavedNotebook>('/api/notebook/notebooks/hotel-sentiment');
    const cells = Object.fromEntries(notebook.cells.map((cell) => [cell.id, cell.kind === 'sql' ? cell.sql : '']));
    const shows = (id: string, rows: string[][]) =>
      expect.poll(() => ask(user, cells[id]), { timeout: 120_000, interval: 500 }).toMatchObject({ rows });

    await shows('labels', [['Very Positive', '1']]);
    await produce(kafkaBroker(), topic, [
      review('Birch', complaint, '2026-01-09'),
      review('Birch', praise, '2026-02-01'),
    ]);
    await shows('hotels', [
      ['Birch', '1', '0', '1'],
      ['Aurora', '1', '0', '0'],
    ]);
    await shows('months', [
      ['2026-01-01', '1', '1'],
      ['2026-02-01', '1', '0'],
    ]);
    await shows('complaints', [['2026-01-09', 'Birch', '3.0', 'Very Negative', complaint]]);
    expect(stream.child.exitCode).toBeNull();
    stream.child.kill('SIGKILL');

    const sql =
      'select owner, hotel_name, review_text from reviews join owners using (name) join hotels on hotel_name = name';
    const expected = [
      ['North', 'Aurora', praise],
      ['South', 'Birch', complaint],
      ['South', 'Birch', praise],
    ];
    expect((await rowsOf(user, sql)).toSorted()).toEqual(expected);
    expect(await rowsOf(user, 'select name from reviews limit 1')).toEqual([['Aurora']]);
    expect((await manifestOf(user, { sql: 'select count(*) from reviews', name: 'a' })).kinds).toEqual(['BatchJob']);
    const saved = (['BatchJob', 'StreamJob'] as const).map(async (kind) => {
      const { yaml, fileName } = await manifestOf(user, { sql, name: uniqueName(kind), kind });
      desk.write(fileName, yaml);
      const drain = kind === 'StreamJob' ? ['--drain'] : [];
      const [{ stdout }] = await Promise.all([desk.ok('run', fileName, ...drain), desk.ok('check', fileName)]);
      return jsonLines(stdout).map(Object.values).toSorted();
    });
    expect(await Promise.all(saved)).toEqual([expected, expected]);
  });
});
