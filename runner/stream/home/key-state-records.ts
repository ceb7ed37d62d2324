import { rmSync, writeFileSync } from 'node:fs';
import type { Scratch } from '../../duck/scratch.ts';
import { handoverFile } from '../../formats/handover.ts';
import { TextColumn } from '../../formats/text-column.ts';
import type { Entries } from '../../functions/store/entries.ts';
import { fileRecords } from './records.ts';

const statesInput = 1;

/** A file of this much, and a piece more, mostly fits in one record. */
const fileBytes = 640 * 1024;

interface StateColumns {
  readonly times: number[];
  readonly keys: TextColumn;
  readonly states: TextColumn;
}

/**
 * The records that hold states of a task's keys: the Parquet files of a keyed stage's second input. They are laid out
 * here, since passing each state to DuckDB and having it write them takes ten times as long.
 */
export function* keyStateRecords(scratch: Scratch, task: number, pieces: Iterable<Entries>): Generator<Buffer> {
  const columns: StateColumns = { times: [], keys: new TextColumn(), states: new TextColumn() };
  let bytes = 0;
  for (const piece of pieces) {
    addStates(piece, columns.times, columns.keys, columns.states);
    bytes += piece.length;
    if (bytes < fileBytes) continue;
    yield* takeFile(scratch, task, columns);
    bytes = 0;
  }
  if (bytes > 0) yield* takeFile(scratch, task, columns);
}

function addStates(piece: Entries, times: number[], keys: TextColumn, states: TextColumn): void {
  for (let at = 0; at < piece.length; at += piece.size(at)) {
    times.push(piece.time(at));
    piece.layOut(at, keys, states);
  }
}

/** Leaves the columns empty. */
function* takeFile(scratch: Scratch, task: number, { times, keys, states }: StateColumns): Generator<Buffer> {
  const rows = times.length;
  const nulls = new TextColumn();
  nulls.padTo(rows);
  // The routing columns and the input's, named as `readFiles` expects. A state has no span, marker or origin.
  const parts = handoverFile(rows, [
    { name: '__weir_task', values: new Int32Array(rows).fill(task) },
    { name: 'c1', values: new Float64Array(times) },
    ...['c2', 'c3', 'c4'].map((name) => ({ name, values: nulls })),
    { name: 'c5', values: keys },
    { name: 'c6', values: states, binary: true },
  ]);
  const path = scratch.path('states.parquet');
  try {
    writeFileSync(path, Buffer.concat(parts));
    yield* fileRecords(path, statesInput);
  } finally {
    rmSync(path, { force: true });
  }
  times.length = 0;
  keys.clear();
  states.clear();
}
