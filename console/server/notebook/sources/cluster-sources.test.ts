import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { listOf, resource, scriptedCluster } from '../../../../cli/cluster/testing/scripted-cluster.ts';
import { describeMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import { packManifest } from '../../../../e2e/testing/weir.ts';
import { Database } from '../../../../runner/duck/database.ts';
import { loadOnlyJob } from '../../../../runner/manifest/load.ts';
import { packFolders } from '../../../../runner/manifest/packs.ts';
import { startTestConsole } from '../../testing/console.ts';
import type { SourceGroup } from '../api.ts';
import { notebookRoutes } from '../routes.ts';
import { failureOf, manifestOf, resultOf, rowsOf } from '../testing/notebook.ts';
import { Catalogue } from './catalogue.ts';
import { findSource } from './find-source.ts';
import { spelled } from './source.ts';

const shop = resource('ShardedStore', 'my-shop', { spec: { engine: 'mongodb' } });
const packaged = (kind: string, name: string) =>
  resource(kind, name, { spec: parse(readFileSync(packManifest(`hotel-reviews/${name}`), 'utf8')).spec });

describe('in a cluster', () => {
  const copy = resource('BatchJob', 'copy', {
    spec: {
      sources: [
        { name: 'passwd', file: { path: '/etc/passwd' } },
        { name: 'cities', kafka: { brokers: ['kafka:9092'], topic: 'towns' } },
      ],
      sinks: [{ file: { path: '-' } }],
    },
  });
  async function find(name: string) {
    const client = await scriptedCluster(({ pathname }, body) => {
      if (body) return [201, { status: { allowed: JSON.parse(body).spec.resourceAttributes.name === 'granted' } }];
      if (pathname.endsWith('/streamjobs')) return listOf([packaged('StreamJob', 'sentiment')]);
      return listOf(pathname.endsWith('/batchjobs') ? [packaged('BatchJob', 'report'), copy] : [shop]);
    });
    const inputs = { granted: '/data/a.csv', withheld: '/data/b.csv' };
    const visitor = { inCluster: true, inputs, packFolders: packFolders(), cluster: { client, namespace: 'shop' } };
    const catalogue = new Catalogue({ ...visitor, ended: new AbortController().signal }, undefined, {});
    return (await findSource(catalogue, name.includes('/') ? [name] : name.split('.'), async () => [])).readable;
  }

  it("the ready notebook's tables are the stream's whole tables, though another job reads a part of them", async () => {
    const location = { kind: 'cassandra', servers: ['cassandra:9042'], table: 'objects.hotels' };
    expect(await find('hotels')).toEqual({ location, format: {} });
  });

  it.each([
    ['sentiment.reviews', { location: { topic: 'reviews' }, columns: expect.stringContaining('review_text') }],
    ['towns', { location: { topic: 'towns' } }],
    ['SENTIMENT.cities', { location: { table: 'locations.cities' } }],
    ['my-shop.sales.orders', { location: { store: 'my-shop', collection: 'sales.orders' } }],
    ['granted', { location: { path: '/data/a.csv' } }],
  ])('%s is a source', async (name, expected) => {
    expect(await find(name)).toMatchObject(expected);
  });

  it.each([
    ['cities', 'Write sentiment.cities or copy.cities.'],
    ['sentiment.hotel', 'Did you mean "sentiment.hotels"?'],
    ['copy.passwd', 'There is no source'],
    ['/etc/passwd', 'This console has no folder'],
    ['withheld', 'There is no source'],
    ['my-shop.admin.system', "the database's own"],
  ])('%s is none', async (name, message) => {
    await expect(find(name)).rejects.toThrow(message);
  });
});

it("under weir run --ui, the run's places go by their names", async () => {
  const { job } = await loadOnlyJob(packManifest('hotel-reviews/sentiment'), { packFolders: packFolders() });
  const visitor = { inCluster: false, inputs: {}, packFolders: [], run: { job } } as never;
  const { readable, owner } = await findSource(new Catalogue(visitor, undefined, {}), ['hotels'], async () => []);
  expect([owner, readable.location]).toEqual([
    'console',
    { kind: 'cassandra', servers: ['cassandra:9042'], table: 'objects.hotels' },
  ]);
});

describeMongo('a store', (mongo) => {
  it('is listed, read by any part of its name and saved as a job, while its Secret may be read', async () => {
    const orders = mongo.collection();
    await orders.insertMany(Array.from({ length: 600 }, (_, n) => ({ _id: n, note: 'x'.repeat(40_000) })));
    const servers = Buffer.from(mongo.address.replace('127.0.0.1', 'localhost')).toString('base64');
    let mayRead = true;
    const client = await scriptedCluster(({ pathname }) => {
      if (!pathname.includes('/secrets/')) return listOf(pathname.endsWith('/shardedstores') ? [shop] : []);
      return mayRead
        ? [200, { metadata: { name: 'my-shop-connection' }, data: { servers } }]
        : [403, { message: 'no' }];
    });
    const user = await startTestConsole({ client, namespace: 'shop', routes: [notebookRoutes] });
    onTestFinished(() => user.close());
    const [table, name] = [
      spelled(orders.collectionName),
      `"my-shop".${orders.dbName}.${spelled(orders.collectionName)}`,
    ];
    const listed = () => user.json<SourceGroup>('/api/notebook/sources/tables?group=ShardedStore/my-shop');

    const { sources = [] } = await listed();
    expect(sources.map((source) => source.name)).toContain(name);
    expect(sources.filter(({ place }) => /^(admin|config|local)\./.test(place))).toEqual([]);
    expect(await rowsOf(user, `select count(*), max(${table}._id) from ${table} join ${name} b using (_id)`)).toEqual([
      ['600', '599'],
    ]);
    expect(await resultOf(user, `select _id from ${name} limit 1`)).toMatchObject({
      rows: [['0']],
      notices: [expect.stringContaining('its start shows')],
    });
    const { metadata, spec } = parse((await manifestOf(user, { sql: `from ${name}`, name: 'all' })).yaml);
    expect([metadata.namespace, spec.sources[0].mongodb]).toEqual([
      'shop',
      { store: 'my-shop', collection: orders.namespace },
    ]);

    mayRead = false;
    for (const written of [name, table]) expect((await failureOf(user, `from ${written}`)).reason).toBe('forbidden');
    expect(await listed()).toMatchObject({
      sources: [],
      notice: expect.stringContaining('the right to get the Secret'),
    });
  });
});

it('a name is quoted wherever DuckDB would take it for a keyword', async () => {
  const database = await Database.open();
  onTestFinished(() => database.close());
  const words = await database.rows<{ word: string }>(
    "select keyword_name as word from duckdb_keywords() where keyword_category in ('reserved', 'type_function')",
  );
  expect(words.filter(({ word }) => spelled(word) === word)).toEqual([]);
});
