import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { s3Keys } from '../../../e2e/rig/s3.ts';
import { describeS3 } from '../../../e2e/rig/testing/s3.ts';
import { parseColumnList } from '../../formats/column-list.ts';
import type { FileLocation } from '../../job.ts';
import { readersOf } from '../file/splits/testing/readers.ts';
import { csvOf, useFollowers } from '../file/watch/testing/follower.ts';
import { connectorContract } from '../testing/contract.ts';
import { useConnectors } from '../testing/harness.ts';
import { s3Connector } from './connector.ts';

const at = (path, fields = {}): FileLocation => ({ kind: 'file', path, ...fields });
const { signal } = new AbortController();

describeS3('S3', (s3) => {
  const { database, read, write, differences } = useConnectors();
  const idsAt = async (path, fields = {}) =>
    (await read(at(path, fields), { columns: 'id integer' })).rows.map(({ id }) => id);
  const copies = () => readdirSync(database().scratch.folder).filter((name) => name.endsWith('-object'));

  /** An endpoint in front of the server. `fault` may refuse a request, or cut its answer in half. */
  async function faulty(fault: (method: string, url: string) => 'refuse' | 'busy' | 'cut' | undefined) {
    const ranges: string[] = [];
    const proxy = createServer((asked, answer) => {
      const { method = '', url = '', headers } = asked;
      const what = fault(method, url);
      if (headers.range) ranges.push(headers.range);
      if (what === 'refuse' || what === 'busy') {
        return void asked.resume().on('end', () => answer.writeHead(what === 'busy' ? 503 : 400).end());
      }
      const passed = request(s3.endpoint + url, { method, headers }, async (reply) => {
        const body = Buffer.concat(await reply.toArray());
        answer.writeHead(reply.statusCode ?? 500, reply.headers);
        if (what === 'cut') answer.write(body.subarray(0, body.length / 2), () => answer.socket?.end());
        else answer.end(body);
      });
      asked.pipe(passed);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close().closeAllConnections());
    return { endpoint: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`, ranges };
  }

  async function inputAt(path) {
    const common = { name: 'things', format: {}, aliases: {}, maxRejected: 1 };
    const input = await s3Connector.input({ ...common, specPath: [], optional: false, location: at(path) });
    onTestFinished(() => input.close());
    const shape = { ...common, used: ['id'], ...(await parseColumnList(database(), 'id integer', [])) };
    const context = { database: database(), signal, reject: async () => {}, warn() {} };
    return { input, shape, load: (progress = () => {}) => input.load(shape, 'loaded', { ...context, progress }) };
  }

  async function sinkAt(location, bounded = false) {
    const warnings: string[] = [];
    const sink = { label: 'out', specPath: [], from: 'step', format: {}, atLeastOnce: false, location };
    const warn = (message) => void warnings.push(message);
    const output = await s3Connector.output(sink, { database: database(), bounded, signal, warn });
    onTestFinished(() => output.close());
    const put = (batch, query, windowed = false) =>
      output.write({ query, columns: ['id'], windowed }, batch, { reject: async () => {} });
    return { output, put, warnings };
  }

  describe.each(['csv.gz', 'parquet'])('a %s object', (extension) =>
    connectorContract({
      place: async () => at((await s3.bucket()).url(`some/things.${extension}`)),
      unreachable: (address) => ({ location: at('s3://b/a.csv', { endpoint: `http://${address}` }), named: address }),
      rerun: 'replaces',
    }),
  );

  describe('in splits', () => {
    const columns = 'id integer, note varchar';
    const csv = `id,note\n${`1,"two\n${'lines'.repeat(20)}"\n`.repeat(3000)}bad,row\n`;

    async function parquet() {
      const path = database().scratch.path('groups.parquet');
      await database().run(`copy (select if(range = 9000, 'bad', range::varchar) as id, md5(id) as note from range(12288))
        to '${path}' (row_group_size 2048)`);
      return readFileSync(path);
    }

    test.each(['csv', 'parquet'])('each fetches its own range of a %s object, also when cut off', async (extension) => {
      const body = extension === 'csv' ? Buffer.from(csv) : await parquet();
      const bucket = await s3.bucket({ [`a.${extension}`]: body });
      const answers: ('cut' | undefined)[] = [];
      const { endpoint, ranges } = await faulty((method) => (method === 'GET' ? answers.pop() : undefined));
      const readers = await readersOf(database(), at(bucket.url(`a.${extension}`), { endpoint }), { columns });
      const [whole, splits] = [await readers.whole(), await readers.split(3)];
      expect(whole).toMatchObject({ letters: { length: 1 } });
      ranges.length = 0;
      expect(await readers.inSplits(splits)).toEqual(whole);
      const sizes = ranges
        .map((range) => range.split(/[=-]/))
        .map(([, from, to]) => Number(to || body.length) - Number(from));
      expect(Math.max(...sizes)).toBeLessThan(body.length * 0.4);
      expect(sizes.reduce((sum, size) => sum + size) / body.length).toBeCloseTo(1, 1);
      answers.push('cut', undefined, 'cut');
      expect(await readers.inSplits(splits)).toEqual(whole);
      expect(copies()).toEqual([]);
    });

    test('rows are traced to their lines, and a replaced object fails the run', async () => {
      const bucket = await s3.bucket({ 'a.csv': csv, 'b.parquet': await parquet(), 'c.csv.gz': gzipSync(csvOf(3)) });
      const readers = await readersOf(database(), at(bucket.url('')), { columns, traced: true });
      const splits = await readers.split(9);
      expect(await readers.inSplits(splits)).toEqual(await readers.whole());
      await bucket.put({ 'a.csv': csv.replace('bad', '777') });
      expect(await readers.inSplits(splits)).toEqual({
        error: expect.stringMatching(/^InputChanged: s3:.*a\.csv was/),
      });
    });
  });

  describe('as an input', () => {
    test('a path is a key, a prefix or a glob', async () => {
      const bucket = await s3.bucket({
        'in/a.csv': csvOf(1),
        'in/b [1].csv': csvOf(2),
        'in/day (1)/c+d%20é?.csv.gz': gzipSync(csvOf(3)),
        'in/e.jsonl': '{"id":4}\n',
        'in/_SUCCESS': 'done',
        'in/.hidden.csv': csvOf(-1),
        'in/_temporary/0.csv': csvOf(-2),
        'inner.csv': csvOf(5),
      });
      const expected = {
        '': [1, 2, 3, 4, 5],
        in: [1, 2, 3, 4],
        'in/': [1, 2, 3, 4],
        'in/a.csv': [1],
        'in/b [1].csv': [2],
        'in/*.csv': [1, 2],
        'in/{a,e}.*': [1, 4],
        '**/*.gz': [3],
        '*/day (1)': [3],
      };
      for (const [key, ids] of Object.entries(expected)) expect(await idsAt(bucket.url(key)), key).toEqual(ids);
      expect((await read(at(bucket.url('in/*.csv')))).rows[0]).toEqual({ id: 1n, note: 'row' });
    });

    test('objects come in order, only a few are on the disk at once, and a row is traced to its URL', async () => {
      const ids = Array.from({ length: 23 }, (_, index) => 10 + index);
      const bucket = await s3.bucket(Object.fromEntries(ids.map((id) => [`${id}.csv`, csvOf(id)])));
      const { input, shape, load } = await inputAt(bucket.url(''));
      let most = 0;
      await load(() => {
        most = Math.max(most, copies().length);
      });
      expect(await database().rows('from loaded')).toEqual(ids.map((id) => ({ id })));
      expect(most).toBeLessThanOrEqual(8);
      await bucket.put({ '12.csv': csvOf(99) });
      const found = await input.originals?.(shape, [1, 2], database());
      expect([...(found ?? [])]).toMatchObject([[1, { origin: { path: bucket.url('11.csv'), line: 2 } }]]);
      expect(copies()).toEqual([]);
    });

    test('the version follows the ETags, and an object that changes under a load fails it', async () => {
      const bucket = await s3.bucket({ 'a.csv': csvOf(1) });
      const version = async () => (await inputAt(bucket.url(''))).input.version?.();
      const [first, { load }] = [await version(), await inputAt(bucket.url(''))];
      await bucket.put({ 'a.csv': csvOf(1) });
      expect(await version()).toBe(first);
      await bucket.put({ 'a.csv': csvOf(2) });
      expect(await version()).not.toBe(first);
      await expect(load()).rejects.toMatchObject({ reason: 'ObjectChanged', permanent: false });
    });

    test('a download goes on after a busy server and a broken connection', async () => {
      const bucket = await s3.bucket({ 'a.csv': `id\n${Array.from({ length: 200_000 }, (_, id) => id).join('\n')}` });
      const faults = ['busy', 'busy', 'busy', 'cut', 'cut'] as ('busy' | 'cut')[];
      const { endpoint, ranges } = await faulty((method) => (method === 'GET' ? faults.shift() : undefined));
      const { table } = await read(at(bucket.url('a.csv'), { endpoint }), { columns: 'id integer' });
      expect(await differences(table, 'select range::integer as id from range(200000)')).toEqual([]);
      expect(ranges.at(-1)).toMatch(/^bytes=[1-9]\d*-$/);
    });

    test('errors name the place, the cause and the fix', async () => {
      const bucket = await s3.bucket({ 'in/votes.csv': csvOf(1), 'bad.csv.gz': gzipSync(csvOf(1)).subarray(0, 15) });
      await expect(idsAt(bucket.url('in/vtoes.csv'))).rejects.toThrow(/s3:.*in\/vtoes.csv. Did you mean "votes.csv"/);
      await expect(idsAt('s3://absent/a.csv')).rejects.toThrow(/s3:\/\/absent\/a.csv.* no such bucket. Create it/);
      await expect(write(at('s3://absent/a.csv'), 'select 1')).rejects.toMatchObject({ reason: 'BucketMissing' });
      await expect(idsAt(bucket.url('bad.csv.gz'))).rejects.toThrow(/^s3:.*bad.csv.gz: .*truncated/);
      await expect(write(at(bucket.url('{window_strat}.csv')), 'select 1')).rejects.toThrow(/^s3:.*"window_start"/);
      await expect(write(at(bucket.url('{span}/../../a.csv')), 'select 1')).rejects.toMatchObject({
        reason: 'WrongPath',
      });
    });

    test('a secret takes the place of the usual credentials', async () => {
      const path = (await s3.bucket({ 'a.csv': csvOf(1) })).url('a.csv');
      const readWith = () => idsAt(path, { secret: 'lake', region: 'auto' });
      await expect(readWith()).rejects.toThrow(/needs WEIR_SECRET_LAKE_AWS_ACCESS_KEY_ID/);
      vi.stubEnv('WEIR_SECRET_LAKE_AWS_SECRET_ACCESS_KEY', s3Keys.secretAccessKey);
      vi.stubEnv('WEIR_SECRET_LAKE_AWS_ACCESS_KEY_ID', 'someone-else');
      await expect(readWith()).rejects.toThrow(/refused .* the Secret "lake", and that they allow s3:GetObject/);
      vi.stubEnv('WEIR_SECRET_LAKE_AWS_ACCESS_KEY_ID', `${s3Keys.accessKeyId}\n`);
      expect(await readWith()).toEqual([1]);
    });
  });

  describe('as a sink', () => {
    const windows = (...starts) =>
      `select start as id, start as __weir_start, start + 1000 as __weir_end, null::varchar as __weir_span
       from unnest(${JSON.stringify(starts)}::bigint[]) t(start)`;
    const large = `select range || repeat('x', 1000) as id from range(9000)`;

    test('a batch is unseen until any process publishes it, and then appears only once', async () => {
      const bucket = await s3.bucket();
      const place = at(bucket.url('out/'), {});
      const writer = await sinkAt(place);
      for (const id of [1, 2]) await writer.put('one', `select ${id} as id`);
      await expect(idsAt(place.path)).rejects.toMatchObject({ reason: 'FileNotFound' });
      await (await sinkAt(place)).output.publish('one');
      await writer.output.publish('one');
      expect(await idsAt(place.path)).toEqual([1, 2]);
      expect(Object.keys(await bucket.contents())).toEqual(Array(2).fill(expect.stringMatching(/^out\/part-.*jsonl$/)));
      expect([writer.warnings, await bucket.uploads()]).toEqual([[], []]);
    });

    test('each window gets its object, through a crash in the middle of publishing', async () => {
      const bucket = await s3.bucket();
      const { endpoint } = await faulty((method, url) =>
        method === 'POST' && /01Z.*uploadId/.test(url) ? 'refuse' : undefined,
      );
      const path = bucket.url('out/{window_start}/top.csv');
      const writer = await sinkAt(at(path, { endpoint }));
      await writer.put('one', windows(0, 1000), true);
      await expect(writer.output.publish('one')).rejects.toThrow(/Cannot write s3:.*01Z\/top.csv/);
      await (await sinkAt(at(path))).output.publish('one');
      expect(await bucket.contents()).toEqual({
        'out/1970-01-01T00-00-00Z/top.csv': 'id\n0\n',
        'out/1970-01-01T00-00-01Z/top.csv': 'id\n1000\n',
      });
    });

    test("an abandoned batch is removed with its uploads, and a successor's for the same window is not", async () => {
      const bucket = await s3.bucket();
      const place = at(bucket.url('{window_start}.csv'));
      const { endpoint } = await faulty((_, url) => (url.includes('partNumber') ? 'refuse' : undefined));
      await expect((await sinkAt({ ...place, endpoint })).put('broken', windows(0), true)).rejects.toThrow();
      await (await sinkAt(place)).put('old', windows(0), true);
      const successor = await sinkAt(place);
      await successor.put('new', windows(0), true);
      await successor.output.discard((batch) => batch !== 'new');
      expect(await bucket.uploads()).toHaveLength(1);
      await successor.output.publish('new');
      expect(await bucket.contents()).toEqual({ '1970-01-01T00-00-00Z.csv': 'id\n0\n' });
    });

    test('a committed upload that someone has aborted is reported', async () => {
      const bucket = await s3.bucket();
      const { put, output, warnings } = await sinkAt(at(bucket.url('a.csv')));
      await put('one', 'select 1 as id');
      const [upload] = (await bucket.client.listMultipartUploads({ Bucket: bucket.name })).Uploads ?? [];
      await bucket.client.abortMultipartUpload({ Bucket: bucket.name, Key: upload?.Key, UploadId: upload?.UploadId });
      await output.publish('one');
      expect(warnings).toEqual([expect.stringMatching(/neither it nor its upload is there/)]);
    });

    test('a large object goes in parts; a run that dies leaves the last output, and the next one cleans up', async () => {
      const bucket = await s3.bucket({ 'a.csv': csvOf(1) });
      const { endpoint } = await faulty((_, url) => (url.includes('partNumber=2') ? 'refuse' : undefined));
      const dying = await sinkAt(at(bucket.url('a.csv'), { endpoint }), true);
      await dying.put('run-1', large);
      await expect(dying.output.publish('run-1')).rejects.toThrow(/Cannot write/);
      expect([await idsAt(bucket.url('')), await bucket.uploads()]).toEqual([[1], ['a.csv']]);

      await write(at(bucket.url('a.csv')), large);
      expect(await differences((await read(at(bucket.url('')), { columns: 'id varchar' })).table, large)).toEqual([]);
      expect([Object.keys(await bucket.contents()), await bucket.uploads()]).toEqual([['a.csv'], []]);
    });

    test('an empty result replaces the last one', async () => {
      const bucket = await s3.bucket({ 'a.jsonl': '{"id":1}\n' });
      await write(at(bucket.url('a.jsonl')), 'select 1 as id where false');
      expect(await bucket.contents()).toEqual({ 'a.jsonl': '' });
    });
  });

  describe('watched', () => {
    const follow = useFollowers();

    test('each new object is read once, from the middle after a crash, and a replaced one is reported', async () => {
      const bucket = await s3.bucket({ 'in/m.csv': csvOf(1, 2, 3), 'in/n.csv.tmp': csvOf(-1) });
      const job = await follow({ path: bucket.url('in/') });
      expect(await job.next(2)).toMatchObject({ ids: [1, 2], order: 'partial' });
      await job.restart();
      expect(await job.after(0)).toEqual([3]);
      await write(at(bucket.url('in/a.parquet')), 'select 4 as id');
      await bucket.put({ 'in/m.csv': csvOf(9) });
      expect(await job.after(3000)).toEqual([4]);
      await job.restart();
      expect(await job.after(0)).toEqual([]);
      expect(job.letters).toMatchObject([{ origin: { path: bucket.url('in/m.csv') } }]);
    });
  });
});
