import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { asJsonLines, madeUpReviews } from '../jobs/hotel-reviews/testing/made-up.ts';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from './rig/testing/cassandra.ts';
import { kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { asSortedText } from './testing/plain-windows.ts';
import { Desk, jsonLines, packManifest } from './testing/weir.ts';

const tables = {
  countries: ['country_key', 'country_name'],
  cities: ['city_key', 'city_name', 'country_key'],
  hotels: ['hotel_key', 'city_key', 'hotel_name', 'hotel_address', 'latitude', 'longitude'],
  hotel_reviews: 'review_key hotel_key rating review_date review_text review_title reviewer_name sentiment'.split(' '),
};

const plain = (row, columns) =>
  Object.fromEntries(
    columns.map((name) => [name, name === 'review_date' && row[name] ? +new Date(row[name]) : row[name]]),
  );

describeCassandra('hotel reviews, from Kafka to Cassandra', () => {
  it('fills the four tables, changes no row in a replay, and reports on them', async () => {
    const [keyspace, topic] = [uniqueKeyspace('hotels'), uniqueName('reviews')];
    const manifest = (job) =>
      readFileSync(packManifest(`hotel-reviews/${job}`), 'utf8')
        .replaceAll('cassandra:9042', cassandraServer())
        .replaceAll('kafka:9092', kafkaBroker())
        .replace('topic: reviews', `topic: ${topic}`)
        .replace(/table: \w+/g, `table: ${keyspace}`);
    const made = madeUpReviews(300);
    const moved = [1, 2, 3].map((step) => ({ ...made[0], latitude: step, longitude: -step }));
    const reviews = [...made, made[0], ...moved, { name: "O'Nowhere", review_text: null }];
    const desk = new Desk({
      'reviews.jsonl': asJsonLines(reviews),
      'reversed.jsonl': asJsonLines(reviews.toReversed()),
      'sentiment.yaml': manifest('sentiment'),
      'report.yaml': manifest('report'),
    });

    const { rows: labelled } = await desk.job('hotel-reviews/sentiment', { reviews: 'reviews.jsonl' });
    const expected = Object.values(tables).map((columns) => {
      const keyed = labelled
        .filter((row) => row[columns[0]] !== null)
        .map((row) => [row[columns[0]], plain(row, columns)]);
      return [...new Map(keyed).values()];
    });
    expect(expected.map(({ length }) => length)).toEqual([2, 6, 41, 301]);

    const disputed = labelled.find(({ latitude }) => latitude === 1).hotel_key;
    const claims = labelled.filter((row) => row.hotel_key === disputed).map((row) => plain(row, tables.hotels));
    for (const file of ['reviews.jsonl', 'reversed.jsonl']) {
      await desk.ok('replay', file, '--no-time', '--output', `kafka://${kafkaBroker()}/${topic}`);
      await desk.ok('run', 'sentiment.yaml', '--id', uniqueName('sentiment'), '--drain');
      if (file === 'reviews.jsonl') {
        const [winner] = await cql(`select * from ${keyspace}.hotels where hotel_key = '${disputed}'`);
        expect(claims).toContainEqual(plain(winner, tables.hotels));
        expected[2] = expected[2].map((row) => (row.hotel_key === disputed ? plain(winner, tables.hotels) : row));
      }
      for (const [index, table] of Object.keys(tables).entries()) {
        const stored = await cql(`select * from ${keyspace}.${table}`);
        expect(Object.keys(stored[0]).sort()).toEqual(tables[table].toSorted());
        expect(asSortedText(stored.map((row) => plain(row, tables[table])))).toEqual(asSortedText(expected[index]));
      }
    }

    const counts = new Map();
    for (const { hotel_key, hotel_name, sentiment } of new Map(labelled.map((row) => [row.review_key, row])).values()) {
      const reviews = (counts.get(hotel_key + sentiment)?.reviews ?? 0) + 1;
      counts.set(hotel_key + sentiment, { hotel_key, hotel_name, sentiment, reviews });
    }
    const { stdout } = await desk.ok('run', 'report.yaml', '--output', '-');
    expect(asSortedText(jsonLines(stdout))).toEqual(asSortedText([...counts.values()]));
  });
});
