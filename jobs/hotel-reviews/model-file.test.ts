import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, it } from 'vitest';
import { readModel, writeModel } from './model-file.ts';
import { weightCount } from './regression.ts';
import { TokenMap } from './tokens.ts';

const folder = mkdtempSync(join(tmpdir(), 'model-'));
afterAll(() => rmSync(folder, { recursive: true }));

const model = { lexicon: new TokenMap([[-7, 0.1]]), weights: new Float32Array(weightCount).fill(-1.5, -3) };
const good = join(folder, 'new', 'good');
await writeModel(good, model);
const bytes = readFileSync(good);
const header = Buffer.from('weir-sentiment-model 1\n');

it('reads back what it wrote, and leaves no other file', async () => {
  const { lexicon, weights } = await readModel(good);
  expect([...lexicon.entries]).toEqual([[-7, 0.1]]);
  expect(Buffer.from(weights.buffer).equals(Buffer.from(model.weights.buffer))).toBe(true);
  expect(readdirSync(join(folder, 'new'))).toEqual(['good']);
});

it.each([
  ['empty', '', 'is not a sentiment model'],
  ['foreign', 'name,review_text\n', 'is not a sentiment model'],
  ['newer', 'weir-sentiment-model 2\n', 'has format version 2, and this Weir reads version 1'],
  ['cut', bytes.subarray(0, -1), 'is damaged'],
  ['flipped', bytes.map((byte, index) => (index === 500 ? ~byte : byte)), 'is damaged'],
  ['short', Buffer.concat([header, gzipSync('few')]), 'is damaged (its size is wrong)'],
  ['nan', Buffer.concat([header, gzipSync(Buffer.alloc(4 * weightCount, 255))]), 'is damaged (a weight is not'],
])('refuses a file that is %s', async (name, content, message) => {
  writeFileSync(join(folder, name), content);
  await expect(readModel(join(folder, name))).rejects.toThrow(`${name} ${message}`);
});

it('says that a file is absent', async () => {
  await expect(readModel(join(folder, 'absent'))).rejects.toThrow(/absent cannot be read.*hotel-reviews\/train/);
});

it('leaves nothing behind when it cannot write', async () => {
  const taken = join(folder, 'blocked', 'model');
  mkdirSync(taken, { recursive: true });
  await expect(writeModel(taken, model)).rejects.toThrow(`cannot be written to ${taken}`);
  expect(readdirSync(join(folder, 'blocked'))).toEqual(['model']);
});
