import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Lexicon } from './opinion.ts';
import { type Weights, weightCount } from './regression.ts';
import { TokenMap } from './tokens.ts';

/** It holds the lexicon that it was trained with, so that a newer one cannot change its labels. */
export interface Model {
  readonly lexicon: Lexicon;
  readonly weights: Weights;
}

// A file is the line "weir-sentiment-model VERSION", and then gzip, whose checksum shows damage. Inside, all is little-endian:
// the weights as float32, then for each entry of the lexicon an int32 token and a float64 valence.
const signature = 'weir-sentiment-model';
const version = 1;
const weightBytes = 4 * weightCount;
const entryBytes = 12;
const mostBytes = 4 * weightBytes;

const retrain = 'Write one with hotel-reviews/train.';
const causeOf = (error: unknown): string => (error as Error).message;

/** The file appears whole or not at all, and an earlier one stays until then. */
export async function writeModel(path: string, model: Model): Promise<void> {
  const staged = join(dirname(path), `.${basename(path)}.${randomUUID()}`);
  try {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(staged, 'wx');
    try {
      await file.writeFile(encode(model));
      await file.sync();
      await rename(staged, path);
    } finally {
      await file.close();
      await rm(staged, { force: true });
    }
  } catch (cause) {
    throw new Error(
      `the model cannot be written to ${path} (${causeOf(cause)}). Set "model" to a file in a writable folder.`,
      { cause },
    );
  }
}

export async function readModel(path: string): Promise<Model> {
  const bytes = await contentsOf(path).catch((cause) => {
    throw new Error(`the model ${path} cannot be read (${causeOf(cause)}). ${retrain}`, { cause });
  });
  const header = new RegExp(`^${signature} (\\d+)\n`).exec(bytes.toString('latin1', 0, 64));
  if (!header) throw new Error(`${path} is not a sentiment model. ${retrain}`);
  if (Number(header[1]) !== version) {
    throw new Error(
      `the model ${path} has format version ${header[1]}, and this Weir reads version ${version}. Use the Weir that trained it, or train it again.`,
    );
  }
  try {
    return decode(gunzipSync(bytes.subarray(header[0].length), { maxOutputLength: mostBytes }));
  } catch (cause) {
    throw new Error(`the model ${path} is damaged (${causeOf(cause)}). Copy it again, or train it again.`, { cause });
  }
}

async function contentsOf(path: string): Promise<Buffer> {
  const found = await stat(path);
  if (!found.isFile()) throw new Error('it is not a file');
  if (found.size > mostBytes) throw new Error('it is larger than any model');
  return readFile(path);
}

function encode({ lexicon, weights }: Model): Buffer {
  const body = Buffer.alloc(weightBytes + entryBytes * lexicon.entries.size);
  let at = 0;
  for (const weight of weights) at = body.writeFloatLE(weight, at);
  for (const [token, valence] of lexicon.entries) at = body.writeDoubleLE(valence, body.writeInt32LE(token, at));
  return Buffer.concat([Buffer.from(`${signature} ${version}\n`), gzipSync(body)]);
}

function decode(body: Buffer): Model {
  if (body.length < weightBytes || (body.length - weightBytes) % entryBytes !== 0) throw new Error('its size is wrong');
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  const numberOf = (value: number): number => {
    if (!Number.isFinite(value)) throw new Error('a weight is not a number');
    return value;
  };
  const weights = new Float32Array(weightCount).map((_, index) => numberOf(view.getFloat32(4 * index, true)));
  const lexicon = new Map<number, number>();
  for (let at = weightBytes; at < body.length; at += entryBytes) {
    lexicon.set(view.getInt32(at, true), numberOf(view.getFloat64(at + 4, true)));
  }
  return { lexicon: new TokenMap(lexicon), weights };
}
