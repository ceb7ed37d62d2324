import { gunzipSync, gzipSync } from 'node:zlib';
import type { Compression } from '../protocol.ts';

type Decompress = (bytes: Buffer) => Buffer;

const xerialMagic = Buffer.from('\x82SNAPPY\0', 'latin1');
const xerialHeaderSize = 16;

/** Java's clients cut snappy into length-prefixed blocks behind a header; librdkafka sends one bare block. */
function unframeSnappy(bytes: Buffer): Buffer[] {
  if (!xerialMagic.equals(bytes.subarray(0, xerialMagic.length))) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = xerialHeaderSize; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

/** By their number in a batch's attributes. */
const loaders: Readonly<Record<number, () => Promise<Decompress>>> = {
  1: async () => gunzipSync,
  2: async () => {
    const { uncompressSync } = await import('snappy');
    return (bytes) =>
      Buffer.concat(unframeSnappy(bytes).map((block) => uncompressSync(block, { asBuffer: true }) as Buffer));
  },
  3: async () => (await import('lz4-napi')).decompressFrameSync,
  4: async () => {
    const { decompress } = await import('fzstd');
    return (bytes) => {
      const plain = decompress(bytes);
      return Buffer.from(plain.buffer, plain.byteOffset, plain.length);
    };
  },
};

/** Loads a codec's library when it is first met. Undefined for a number that Kafka has not given out. */
export async function loadCodec(codec: number): Promise<Decompress | undefined> {
  return loaders[codec]?.();
}

export interface Compressor {
  readonly codec: number;
  compress(bytes: Buffer): Buffer;
}

export async function loadCompressor(compression: Compression = 'none'): Promise<Compressor | undefined> {
  switch (compression) {
    case 'none':
      return undefined;
    case 'gzip':
      return { codec: 1, compress: (bytes) => gzipSync(bytes, { level: 3 }) };
    case 'snappy':
      return { codec: 2, compress: (await import('snappy')).compressSync };
    case 'lz4':
      return { codec: 3, compress: (await import('lz4-napi')).compressFrameSync };
  }
}
