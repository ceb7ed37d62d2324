import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';

export interface Compression {
  readonly name: string;
  readonly signature: RegExp;
  /** Throws where the bytes are cut short or damaged. `chunkSize` is a wish for the size of what it gives. */
  decompress(chunks: AsyncIterable<Buffer>, chunkSize: number): AsyncIterable<Buffer>;
}

const compressions: readonly Compression[] = [
  { name: 'gzip', signature: /^1f8b/, decompress: gunzip },
  { name: 'bzip2', signature: /^425a683[1-9](314159|177245|.{0,4}$)/, decompress: bunzip },
  { name: 'zstd', signature: /^(28b52ffd|5.2a4d18)/, decompress: unzstd },
];

const zstdMagic = 0xfd2fb528;
// As in the zstd tool, which asks for a flag before it takes more memory.
const largestZstdWindow = 128 * 1024 * 1024;

export function compressionOf(head: Buffer): Compression | undefined {
  return compressions.find(({ signature }) => signature.test(head.toString('hex', 0, 10)));
}

/** Inflating runs on another thread, a large chunk at a time, while this one scans. Its errors reach the reader. */
function gunzip(chunks: AsyncIterable<Buffer>, chunkSize: number): AsyncIterable<Buffer> {
  return pipeline(chunks, createGunzip({ chunkSize }), () => {});
}

async function* bunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const decoder = (await import('unbzip2-stream')).default();
  const blocks: Buffer[] = [];
  let failure: unknown;
  decoder.on('data', (block: Buffer) => blocks.push(block));
  decoder.on('error', (error: unknown) => {
    failure ??= error;
  });
  // The decoder knows no back-pressure, so it is fed in small pieces.
  const piece = 32 * 1024;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += piece) {
      decoder.write(chunk.subarray(at, at + piece));
      if (failure) throw failure instanceof TypeError ? new Error('it ends inside a block') : failure;
      yield* blocks.splice(0);
    }
  }
  decoder.end();
  if (failure) throw failure instanceof TypeError ? new Error('it ends inside a block') : failure;
  yield* blocks;
}

/** fzstd decodes blocks but skips checksums, so the frames around the blocks (RFC 8878) are read here. */
async function* unzstd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const [{ Decompress }, { Xxh64 }] = await Promise.all([import('fzstd'), import('@node-rs/xxhash')]);
  const input = new ByteReader(chunks);
  while (await input.has(1)) {
    const start = await input.take(5);
    const magic = start.readUInt32LE();
    if (magic >>> 4 === 0x184d2a5) {
      const size = Buffer.concat([start, await input.take(3)]).readUInt32LE(4);
      for (let left = size; left > 0; left -= 65_536) await input.take(Math.min(left, 65_536));
      continue;
    }
    if (magic !== zstdMagic) throw new Error('other bytes follow its last frame');
    const flags = start.readUInt8(4);
    const blocks: Buffer[] = [];
    const hash = new Xxh64();
    const decoder = new Decompress((block) => blocks.push(Buffer.from(block)));
    decoder.push(Buffer.concat([start, await restOfFrameHeader(input, flags)]));
    let checksum: Buffer | undefined;
    for (let last = false; !last; ) {
      const header = await input.take(3);
      const bits = header.readUIntLE(0, 3);
      last = (bits & 1) === 1;
      const body = await input.take((bits & 6) === 2 ? 1 : bits >> 3);
      if (last && flags & 4) checksum = await input.take(4);
      decoder.push(Buffer.concat(checksum ? [header, body, checksum] : [header, body]), last);
      for (const block of blocks) hash.update(block);
      yield* blocks.splice(0);
    }
    if (checksum && checksum.readUInt32LE() !== Number(hash.digest() & 0xffffffffn)) {
      throw new Error('its checksum does not match');
    }
  }
}

async function restOfFrameHeader(input: ByteReader, flags: number): Promise<Buffer> {
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = flags >> 6 === 0 ? Number(isOneSegment) : 1 << (flags >> 6);
  if (flags & 3) throw new Error('it needs a dictionary');
  const rest = await input.take(Number(!isOneSegment) + sizeBytes);
  const window = isOneSegment
    ? Number(Buffer.concat([rest], 8).readBigUInt64LE())
    : 2 ** (10 + (rest.readUInt8() >> 3));
  if (window > largestZstdWindow) throw new Error('its window is over 128 MiB; compress it without --long');
  return rest;
}

class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #bytes: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async has(length: number): Promise<boolean> {
    while (this.#bytes.length < length) {
      const next = await this.#chunks.next();
      if (next.done) return false;
      this.#bytes = Buffer.concat([this.#bytes, next.value]);
    }
    return true;
  }

  async take(length: number): Promise<Buffer> {
    if (!(await this.has(length))) throw new Error('it ends inside a frame');
    const taken = this.#bytes.subarray(0, length);
    this.#bytes = this.#bytes.subarray(length);
    return taken;
  }
}
