import { gzipSync } from 'node:zlib';
import { crc32c } from '@node-rs/crc32';
import { randomInt, randomLcg } from 'd3-random';
import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { compressSync } from 'snappy';
import { expect, test } from 'vitest';
import { lineAt } from '../../../formats/shape.ts';
import { attribute, header, writeLong } from './batch-format.ts';
import { envelopeAt } from './envelopes.ts';
import { readBatches } from './read-batches.ts';
import { CorruptBatch } from './unpack-records.ts';
import { writeBatch } from './write-batch.ts';

const stamp = { producerId: 1, producerEpoch: 0, baseSequence: 0, transactional: false, now: 1000 };

function runOf(values: (string | Uint8Array)[], more = {}) {
  let end = -1;
  const ends = Uint32Array.from(values, (value) => (end += Buffer.byteLength(value) + 1));
  const bytes = Buffer.concat(values.flatMap((value) => [Buffer.from(value), Buffer.from('\n')]));
  return { values: { bytes, ends }, picks: Uint32Array.from(values.keys()), ...more };
}

function reseal(bytes: Buffer): Buffer {
  bytes.writeInt32BE(bytes.length - header.leaderEpoch, header.length);
  bytes.writeUInt32BE(crc32c(bytes.subarray(header.attributes)), header.crc);
  return bytes;
}

function batch(baseOffset: number, values, { producerId = 1, flags = 0, pack = (bytes) => bytes, ...more } = {}) {
  const plain = writeBatch([runOf(values, more)], { ...stamp, producerId }, 2 ** 30).bytes;
  const bytes = Buffer.concat([plain.subarray(0, header.size), pack(plain.subarray(header.size))]);
  writeLong(bytes, baseOffset, header.baseOffset);
  bytes.writeInt16BE(flags, header.attributes);
  return reseal(bytes);
}

function marker(offset: number, producerId: number, outcome: 'abort' | 'commit') {
  const keys = [Buffer.from([0, 0, 0, Number(outcome === 'commit')])];
  return batch(offset, ['\0\0\0\0\0\0'], { producerId, keys, flags: attribute.transactional | attribute.control });
}

function emptied(bytes: Buffer): Buffer {
  bytes.writeInt32BE(0, header.recordCount);
  return reseal(bytes.subarray(0, header.size));
}

async function read(batches: Buffer[], reading = {}) {
  const block = await readBatches(Buffer.concat(batches), { from: 0, aborted: [], enoughBytes: 2 ** 30, ...reading });
  return { ...block, texts: Array.from(block.offsets, (_, index) => lineAt(block.values, index).toString('latin1')) };
}

test('reads back whatever was written, within the size that was asked', async () => {
  const record = fc.record({
    value: fc.option(fc.uint8Array({ maxLength: 300, size: 'max' })),
    key: fc.option(fc.uint8Array({ maxLength: 100, size: 'max' })),
    timestamp: fc.integer({ min: -1, max: 2 ** 48 }),
  });
  const inputs = [fc.array(record, { minLength: 1, maxLength: 90, size: 'max' }), fc.nat(2 ** 30), fc.nat(20_000)];
  const property = fc.asyncProperty(...inputs, async (records, base, maxBytes) => {
    const nulls = records.flatMap(({ value }, index) => (value ? [] : [index]));
    const values = records.map(({ value }) => Buffer.from(value ?? ''));
    const timestamps = records.map(({ timestamp }) => timestamp);
    const run = runOf(values, { keys: records.map(({ key }) => key), timestamps, nulls: new Set(nulls) });
    const { bytes, count } = writeBatch([run], stamp, maxBytes);
    expect(count === 1 || bytes.length <= maxBytes).toBe(true);
    expect(Number(bytes.readBigInt64BE(header.maxTimestamp))).toBe(Math.max(...timestamps.slice(0, count)));
    writeLong(bytes, base * 1000, header.baseOffset);
    const block = await read([bytes]);
    expect(block.texts).toEqual(values.slice(0, count).map((value) => value.toString('latin1')));
    expect([...block.timestamps]).toEqual(timestamps.slice(0, count));
    expect(block).toMatchObject({ nulls: nulls.filter((index) => index < count), next: base * 1000 + count });
  });
  await fc.assert(property, { seed: 1 });
});

test("keeps each record's key and headers beside its value", async () => {
  const bytes = fc.option(fc.uint8Array({ maxLength: 200 }).map((array) => Buffer.from(array)));
  const headers = fc.array(fc.tuple(fc.string({ unit: 'grapheme', maxLength: 3 }), bytes), { maxLength: 3 });
  const records = fc.array(fc.record({ key: bytes, headers, value: fc.string() }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(records, fc.nat(3), async (sent, from) => {
      const more = { keys: sent.map(({ key }) => key), headers: sent.map(({ headers }) => headers) };
      const block = await read(
        [
          batch(
            0,
            sent.map(({ value }) => value),
            more,
          ),
        ],
        { from },
      );
      const found = block.texts.map((value, index) => ({ value, key: null, headers: [], ...envelopeAt(block, index) }));
      expect(found).toEqual(sent.slice(from));
    }),
    { seed: 1 },
  );
  expect(await read([batch(0, ['bare'])])).not.toHaveProperty('envelopes');
});

test('reads a batch of 200,000 records', async () => {
  expect((await read([batch(0, Array(200_000).fill('x'))])).offsets.at(-1)).toBe(199_999);
});

test('leaves an incomplete last batch for the next fetch', async () => {
  const last = batch(2, ['c']);
  for (let size = 0; size < last.length; size++) {
    expect(await read([batch(0, ['a', 'b']), last.subarray(0, size)])).toMatchObject({ texts: ['a', 'b'], next: 2 });
  }
});

test('moves past batches that compaction emptied or cut short, and past markers', async () => {
  expect(await read([emptied(batch(3, ['a', 'b'])), emptied(marker(7, 1, 'commit'))])).toMatchObject({
    texts: [],
    next: 8,
  });
  expect(await read([marker(4, 1, 'commit')])).toMatchObject({ texts: [], next: 5 });
  const cut = batch(10, ['a']);
  cut.writeInt32BE(5, header.lastOffsetDelta);
  expect(await read([reseal(cut)], { from: 12 })).toMatchObject({ texts: [], next: 16 });
});

test('drops exactly the aborted batches, however the list is ordered', async () => {
  const of = (producerId: number) => ({ producerId, flags: attribute.transactional, keys: [Buffer.alloc(4)] });
  const log = [
    batch(5, ['aborted'], of(2)),
    batch(6, ['aborted'], of(1)),
    batch(7, ['plain'], { producerId: 1 }),
    batch(8, ['aborted'], of(2)),
    marker(9, 2, 'abort'),
    batch(10, ['committed'], of(2)),
    marker(11, 2, 'commit'),
    batch(12, ['aborted'], of(2)),
    batch(13, ['aborted'], of(1)),
  ];
  const aborted = [
    { producerId: 2, firstOffset: 12 },
    { producerId: 1, firstOffset: 0 },
    { producerId: 2, firstOffset: 3 },
  ];
  expect(await read(log, { from: 5, aborted })).toMatchObject({ texts: ['plain', 'committed'], next: 14 });
});

const mixed = () => [
  batch(0, ['plain', 'text'], { keys: [Buffer.from('key'), null] }),
  batch(2, ['gzip'.repeat(50)], { flags: 1, pack: gzipSync }),
  batch(3, ['bare snappy'.repeat(50)], { flags: 2, pack: compressSync }),
  batch(4, ['lz4'.repeat(50)], { flags: 3, pack: compressFrameSync }),
  marker(5, 1, 'commit'),
];

test('reads batches of different codecs together, and stops when they have grown enough', async () => {
  const { texts } = await read(mixed(), { from: 1 });
  expect(texts).toEqual(['text', 'gzip'.repeat(50), 'bare snappy'.repeat(50), 'lz4'.repeat(50)]);
  expect(await read(mixed(), { enoughBytes: 100 })).toMatchObject({ next: 3 });
});

test('names an unknown codec and an old format', async () => {
  await expect(read([batch(0, ['a'], { flags: 5 })])).rejects.toThrow('none of gzip');
  await expect(read([batch(0, ['a']).fill(1, header.magic, header.magic + 1)])).rejects.toThrow('format 1');
});

test('notices every flipped bit that the checksum covers', async () => {
  const sound = batch(40, ['some', 'values']);
  for (let bit = header.crc * 8; bit < sound.length * 8; bit++) {
    const damaged = Buffer.from(sound);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    await expect(read([damaged])).rejects.toMatchObject({ offset: 40, message: 'its checksum is wrong' });
  }
});

test('either refuses damage that the checksum misses, or gives well-formed columns', async () => {
  const below = (limit: number) => draw(0, limit)();
  const draw = randomInt.source(randomLcg(0.42));
  const sound = [...mixed(), batch(6, Array(20).fill('value'))];
  let refused = 0;
  for (let round = 0; round < 10_000; round++) {
    const victim = Buffer.from(sound[below(sound.length)]);
    const damage = () => {
      const at = below(victim.length);
      victim.fill(
        [0, 1, 0x7f, 0x80, 0xff, below(256)][below(6)],
        at,
        Math.min(victim.length, at + 1 + below(2) * below(200)),
      );
    };
    for (let left = below(3); left >= 0; left--) damage();
    try {
      const { values, offsets } = await read([round % 4 ? reseal(victim) : victim]);
      const isSound = values.ends.every((end, n) => values.bytes[end] === 0x0a && !(end <= values.ends[n - 1]));
      expect(isSound && offsets.every((offset, n) => Number.isFinite(offset) && !(offset <= offsets[n - 1]))).toBe(
        true,
      );
      expect(values.bytes.length).toBe((values.ends.at(-1) ?? -1) + 1);
    } catch (error) {
      expect(error).toBeInstanceOf(CorruptBatch);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(5000);
});
