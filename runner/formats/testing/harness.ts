import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { fileConnector } from '../../connectors/file/connector.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import { Database } from '../../duck/database.ts';
import type { Input, Sink } from '../../job.ts';
import { parseColumnList } from '../column-list.ts';
import { encodeRecords } from '../encode-records.ts';
import { RecordDecoder } from '../record-decoder.ts';
import { type Lines, lineAt, type Shape } from '../shape.ts';

type Options = Partial<Pick<Shape, 'format' | 'aliases' | 'used' | 'maxRejected'>> & { optional?: boolean };

export const votes = 'tconst varchar not null, score integer not null check (score between 0 and 10), time timestamp';

export function linesOf(values: readonly (string | Buffer)[]): Lines {
  const parts = values.map((value) => Buffer.concat([Buffer.from(value), Buffer.from('\n')]));
  let end = -1;
  const ends = Uint32Array.from(parts, ({ length }) => {
    end += length;
    return end;
  });
  return { bytes: Buffer.concat(parts), ends };
}

/** A database for one test file, and short ways to put bytes through it. */
export function useHarness() {
  let database: Database;
  beforeAll(async () => {
    database = await Database.open({ threads: 2 });
  });
  afterAll(() => database.close());

  const defaults = { name: 'things', format: {}, aliases: {}, maxRejected: 1 };
  const shapeOf = (list: Pick<Shape, 'columns' | 'checks'>, options: Options): Shape => ({
    ...defaults,
    used: list.columns.map(({ name }) => name),
    ...list,
    ...options,
  });

  async function encode(query: string, format: Shape['format'] = {}) {
    const values: string[] = [];
    for await (const lines of encodeRecords(database, query, format)) {
      for (const index of lines.ends.keys()) values.push(lineAt(lines, index).toString());
    }
    return values;
  }
  const valuesOf = async (query: string) => (await encode(query)).map((line) => Object.values(JSON.parse(line)));

  function folder(files: Record<string, string | Buffer> = {}) {
    const root = mkdtempSync(database.scratch.path('case'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), content);
    }
    return root;
  }

  /** Loads into the table `loaded`. Without `columns` they are inferred. */
  async function load(path: string, columns?: string, options: Options = {}) {
    const input: Input = { ...defaults, optional: false, ...options, specPath: [], location: { kind: 'file', path } };
    const opened = await fileConnector.input(input);
    const letters: DeadLetter[] = [];
    const warnings: string[] = [];
    let seen = 0;
    try {
      const list = columns ? await parseColumnList(database, columns, []) : await opened.inferColumns(database);
      await opened.load(shapeOf(list, options), 'loaded', {
        database,
        signal: new AbortController().signal,
        reject: async (some) => void letters.push(...some),
        progress: (rows) => {
          seen += rows;
        },
        warn: (message) => void warnings.push(message),
      });
      const rejected = letters.map(({ origin, cause, raw }) => ({
        line: origin.kind === 'file' ? origin.line : undefined,
        cause,
        raw: Buffer.from(raw ?? []).toString('latin1'),
      }));
      const types = Object.fromEntries(list.columns.map(({ name, type }) => [name, type.alias ?? String(type)]));
      return { rejected, warnings, seen, types };
    } finally {
      await opened.close();
    }
  }

  /** An input that stays open until the test ends. */
  async function open(path: string, columns: string) {
    const opened = await fileConnector.input({
      ...defaults,
      optional: false,
      specPath: [],
      location: { kind: 'file', path },
    });
    onTestFinished(() => opened.close());
    const shape = shapeOf(await parseColumnList(database, columns, []), {});
    const { signal } = new AbortController();
    return {
      version: () => opened.version?.(),
      load: () => opened.load(shape, 'loaded', { database, signal, reject: async () => {}, progress() {}, warn() {} }),
      async originals(...rows: number[]) {
        const found = await opened.originals?.(shape, rows, database);
        return rows.map((row) => found?.get(row)).map((one) => one && { ...one.origin, raw: String(one.raw) });
      },
    };
  }

  const read = async (path: string, columns?: string, options: Options = {}) => ({
    ...(await load(path, columns, options)),
    rows: await valuesOf('from loaded'),
  });

  return {
    database: () => database,
    encode,
    valuesOf,
    shapeOf,
    folder,
    load,
    open,
    read,
    readFile: (name: string, content: string | Buffer, columns?: string, options: Options = {}) =>
      read(join(folder({ [name]: content }), name), columns, options),
    async decode(columns: string, values: readonly (string | Buffer)[] | { batches: Lines[] }, options: Options = {}) {
      const decoder = new RecordDecoder(database, shapeOf(await parseColumnList(database, columns, []), options));
      const rejections = await decoder.decode('batches' in values ? values.batches : [linesOf(values)], 'decoded');
      return { rejections, rows: await valuesOf('from decoded') };
    },
    output(path: string, { format = {}, bounded = true }: { format?: Sink['format']; bounded?: boolean } = {}) {
      const sink: Sink = {
        label: path,
        specPath: [],
        from: 'step',
        location: { kind: 'file', path },
        format,
        atLeastOnce: false,
      };
      return fileConnector.output(sink, { database, bounded, signal: new AbortController().signal, warn: () => {} });
    },
    async rowsOf(query: string) {
      const names = (await database.describe(query)).map(({ name }) => name);
      return {
        query,
        columns: names.filter((name) => !name.startsWith('__weir_')),
        windowed: names.includes('__weir_start'),
      };
    },
  };
}
