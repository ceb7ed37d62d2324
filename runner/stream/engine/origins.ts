import type { DeadLetter, Origin } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import type { RowFailure } from '../../failure-log.ts';
import { carriedNames } from '../../plan/hidden-columns.ts';
import { exceptRows } from './isolate.ts';

/** Where a source's row came from: an offset in a partition, or a row of a file. */
export interface RowOrigin {
  readonly source: number;
  readonly partition: number;
  readonly position: number;
}

export interface Traced extends Pick<DeadLetter, 'key' | 'headers'> {
  readonly input: string;
  readonly origin: Origin;
  /** Absent where the bytes can no longer be had. */
  readonly raw?: Uint8Array | null;
}

/** Gives one answer for each origin, in order. */
export type Tracer = (origins: readonly RowOrigin[]) => Promise<(Traced | undefined)[]>;

/** An origin as one BIGINT: 5 bits for the source, 15 for the partition, and the rest for the position. */
export function originSql(source: number, partition: string, position: string): string {
  return `((${position})::bigint * 1048576 + (${partition})::bigint * 32 + ${source})`;
}

function parseOrigin(packed: bigint): RowOrigin {
  return { source: Number(packed & 31n), partition: Number((packed >> 5n) & 32767n), position: Number(packed >> 20n) };
}

interface Failed {
  readonly row: bigint;
  readonly time: bigint;
  readonly start: bigint | null;
  readonly origin: bigint | null;
  readonly json: string;
}

/** Letters for the failed rows of a relation: with the source's raw bytes where a row stems from one, and else as JSON. */
export async function lettersFor(
  database: Database,
  { name, relation }: { name: string; relation: string },
  failures: readonly RowFailure[],
  trace: Tracer,
): Promise<DeadLetter[]> {
  if (failures.length === 0) return [];
  const hidden = JSON.stringify(Object.fromEntries([...carriedNames, '__weir_key'].map((column) => [column, null])));
  const found = await database.rows<Failed>(
    `select __weir_row as row, __weir_time as time, __weir_start as start, __weir_origin as origin,
       json_merge_patch(to_json(__weir_failed), '${hidden}') as json
     from (${relation}) __weir_failed where not (${exceptRows(failures.map(({ row }) => row))})`,
  );
  const rows = new Map(found.map((failed) => [Number(failed.row), failed]));
  const packed = [...new Set(found.flatMap(({ origin }) => origin ?? []))];
  const traced = new Map((await trace(packed.map(parseOrigin))).map((answer, index) => [packed[index], answer]));

  const lettered = new Set<bigint>();
  return failures.flatMap(({ row, step, cause }): DeadLetter[] => {
    const failed = rows.get(row);
    if (!failed || (failed.origin !== null && lettered.has(failed.origin))) return [];
    if (failed.origin !== null) lettered.add(failed.origin);
    const { raw, ...source } = traced.get(failed.origin ?? undefined) ?? { input: name, origin: madeBy(name, failed) };
    const bytes =
      raw === undefined
        ? { raw: Buffer.from(failed.json), ...(failed.origin !== null && { rebuilt: true as const }) }
        : { raw };
    return [{ kind: 'rejected', ...source, step, cause, ...bytes }];
  });
}

function madeBy(name: string, { time, start }: Failed): Origin {
  if (start === null) return { kind: 'step', name };
  return {
    kind: 'window',
    start: new Date(Number(start)).toISOString(),
    end: new Date(Number(time) + 1).toISOString(),
  };
}
