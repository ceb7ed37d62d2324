import { createReadStream } from 'node:fs';
import { mkdir, open, rm, symlink } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { pipeline as connect, PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { Database } from '../../../runner/duck/database.ts';
import { literal } from '../../../runner/duck/quote.ts';

const linesOfText = /\.(csv|tsv|tab|jsonl|ndjson|txt|log)(\.gz)?$/i;
const lineFeed = 10;

/**
 * Puts the start of each file in a folder, in its own format and compression, since reading those is much of a job's
 * cost. A file that cannot be cut is there whole. Resolves to whether anything was left out.
 */
export async function cutFiles(files: readonly string[], rows: number, folder: string, signal: AbortSignal) {
  await mkdir(folder, { recursive: true });
  const taken = files.slice(0, Math.max(1, Math.floor(rows / 100)));
  const share = Math.ceil(rows / taken.length);
  let isCut = taken.length < files.length;
  for (const [index, file] of taken.entries()) {
    const copy = join(folder, `${String(index).padStart(6, '0')}-${basename(file)}`);
    const cut = linesOfText.test(file) ? cutText : /\.(parquet|pq)$/i.test(file) ? cutParquet : undefined;
    // A damaged file is left for the job to report, in its own words.
    const isShorter = await cut?.(file, copy, share, signal).catch(() => false);
    signal.throwIfAborted();
    isCut ||= Boolean(isShorter);
    if (isShorter) continue;
    await rm(copy, { force: true });
    await symlink(resolve(file), copy);
  }
  return isCut;
}

async function cutText(file: string, copy: string, rows: number, signal: AbortSignal): Promise<boolean> {
  // Opened first: after a failure a link to the original takes this name, which a late open would empty.
  const out = (await open(copy, 'wx')).createWriteStream();
  const isPacked = /\.gz$/i.test(file);
  const text = connect(createReadStream(file), isPacked ? createGunzip() : new PassThrough(), () => {});
  let isCut = false;
  async function* head(): AsyncIterable<Buffer> {
    // One more, for a header.
    let left = rows + 1;
    for await (const chunk of text as AsyncIterable<Buffer>) {
      if (chunk.includes(0)) throw new RangeError('In UTF-16 a byte of 10 need not end a line.');
      let end = 0;
      while (left > 0 && end < chunk.length) {
        const at = chunk.indexOf(lineFeed, end);
        end = at < 0 ? chunk.length : at + 1;
        if (at >= 0) left--;
      }
      yield chunk.subarray(0, end);
      isCut = end < chunk.length;
      if (isCut) return;
    }
  }
  const pack = isPacked ? createGzip({ level: 1 }) : new PassThrough();
  await pipeline(Readable.from(head()), pack, out, { signal });
  return isCut;
}

async function cutParquet(file: string, copy: string, rows: number): Promise<boolean> {
  const database = await Database.open();
  try {
    // DuckDB would take brackets in a name for a pattern.
    const link = database.scratch.path('whole.parquet');
    await symlink(resolve(file), link);
    const whole = `read_parquet(${literal(link)}, hive_partitioning = false)`;
    if (Number((await database.read(`select count(*) from ${whole}`)).value(0, 0)) <= rows) return false;
    await database.run(`copy (from ${whole} limit ${rows}) to ${literal(copy)} (format parquet)`);
    return true;
  } finally {
    database.close();
  }
}
