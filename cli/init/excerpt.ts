import { writeFile } from 'node:fs/promises';
import type { Format } from '../../crds/schema/places.ts';
import type { Database } from '../../runner/duck/database.ts';
import { literal } from '../../runner/duck/quote.ts';
import type { ByteStream, DataFile } from '../../runner/formats/byte-stream.ts';
import { recordBytes } from '../../runner/formats/fields.ts';
import { detectLayout, type Layout } from '../../runner/formats/layout.ts';
import { readFile } from '../../runner/formats/read-files.ts';
import { TextWalker } from '../../runner/formats/text-walker.ts';

/** The most that a sample holds. */
export const sampleLimits = { rows: 10_000, bytes: 16 * 1024 * 1024 };

export type Limits = typeof sampleLimits;

/** The first rows of a file, as a file of their own: Parquet, or else plain UTF-8. */
export interface Excerpt extends Limits {
  readonly file: DataFile;
  /** How the original is written. */
  readonly found: Format;
  /** How to read `file`. */
  readonly format: Format;
}

const lineFeed = Buffer.from('\n');
const enough = Symbol('enough');

/** Nothing for an empty file. */
export async function excerptOf(
  database: Database,
  original: DataFile,
  stated: Format,
  most: Limits,
  warn: (message: string) => void,
): Promise<Excerpt | undefined> {
  const file = { path: database.scratch.path('excerpt'), label: original.label };
  const warnOfFile = (message: string) => warn(`${original.label}: ${message}`);
  let excerpt: Excerpt | undefined;
  await readFile(database, original, stated, {
    warn: warnOfFile,
    async parquet({ path }) {
      const first = `from read_parquet(${literal(path)}, hive_partitioning = false) limit ${most.rows}`;
      const rows = await database.run(`copy (${first}) to ${literal(file.path)} (format parquet)`);
      excerpt = { file, rows, bytes: 0, found: { type: 'parquet' }, format: { type: 'parquet' } };
    },
    async text(text) {
      const layout = detectLayout(text, original, stated);
      for (const warning of layout.warnings) warnOfFile(warning);
      const records = await firstRecords(text, layout, most);
      const lines = [...(layout.headerLine === undefined ? [] : [Buffer.from(layout.headerLine)]), ...records];
      const bytes = Buffer.concat(lines.flatMap((line) => [line, lineFeed]));
      await writeFile(file.path, bytes);
      const written = formatOf(layout);
      const { encoding = 'utf-8', markBytes = 0 } = text.storage?.() ?? {};
      const codePage = markBytes === 0 && !/^utf/i.test(encoding) ? { encoding } : {};
      const found = text.madeFrom === 'sheet' ? { header: written.header } : { ...written, ...codePage };
      const format = { ...layout.format, ...written, encoding: 'utf-8' };
      excerpt = { file, rows: records.length, bytes: bytes.length, found, format };
    },
  });
  return excerpt;
}

function formatOf({ json, dialect: { delimiter }, header, template }: Layout): Format {
  if (template) return {};
  if (json === 'all') return { type: 'jsonl' };
  const type = delimiter === '\t' ? 'tsv' : 'csv';
  return { type, ...(type === 'csv' && delimiter !== ',' && { delimiter }), header: header !== undefined };
}

/** Whole records, since a cut inside a quoted field would make rows of its lines. */
async function firstRecords(text: ByteStream, layout: Layout, most: Limits): Promise<Buffer[]> {
  const records: Buffer[] = [];
  let block = text.head;
  let bytes = 0;
  const walker = new TextWalker(layout, {
    beginBlock: (next) => {
      block = next;
    },
    record: (_fields, start, end) => {
      records.push(Buffer.from(recordBytes(block, start, end)));
      bytes += end - start;
      if (records.length >= most.rows || bytes >= most.bytes) throw enough;
    },
    endBlock: async () => {},
  });
  await walker.walk(text).catch((error) => (error === enough ? undefined : Promise.reject(error)));
  return records;
}
