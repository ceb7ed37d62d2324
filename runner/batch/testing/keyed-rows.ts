import { join } from 'node:path';
import { testFolder, writeRows } from '../../testing/run.ts';
import { ballast } from './in-phases.ts';

/** A source of 40 rows in several splits, in which each of 10 keys comes four times. The last have n = 30 + k. */
export function keyedSource(): object {
  const rows = Array.from({ length: 40 }, (_, n) => ({ n, k: n % 10, pad: ballast }));
  const path = writeRows(join(testFolder(), 'keyed.jsonl'), rows);
  return { name: 's', columns: 'n integer, k integer, pad varchar', file: { path } };
}

export const lastOfEachKey = Array.from({ length: 10 }, (_, k) => 30 + k);
