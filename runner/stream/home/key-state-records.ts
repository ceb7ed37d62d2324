import { rmSync, writeFileSync } from 'node:fs';
import type { Scratch } from '../../duck/scratch.ts';
import { handoverFile } from '../../formats/handover.ts';
import { TextColumn } from '../../formats/text-column.ts';
import type { Entries } from '../../functions/store/entries.ts';
import { fileRecords } from './records.ts';

const statesInput = 1;

/** A file of this much, and a piece more, mostly fits in one record. */
const fileBytes = 640 * 1024;

/**
 * The records that hold states of a task's keys: the Parquet files of a keyed stage's second input. They are laid out
 * here, since passing each state to DuckDB and having it write them takes ten times as long.
 */
export function* keyStateRecords(scratch: Scratch, task: number, pieces: Iterable<Entries>): Generator<Buffer> {
  let file = new StatesFile();
  for (const piece of pieces) {
    file.add(piece);
    if (file.bytes < fileBytes) continue;
    yield* file.records(scratch, task);
    file = new StatesFile();
  }
  if (file.bytes > 0) yield* file.records(scratch, task);
}

class StatesFile {
  bytes = 0;
  readonly #times: number[] = [];
  readonly #nulls = new TextColumn();
  readonly #keys = new TextColumn();
  readonly #states = new TextColumn();

  add(piece: Entries): void {
    for (let at = 0; at < piece.length; at += piece.size(at)) {
      this.#times.push(piece.time(at));
      this.#nulls.pushNull();
      piece.layOut(at, this.#keys, this.#states);
    }
    this.bytes += piece.length;
  }

  *records(scratch: Scratch, task: number): Generator<Buffer> {
    const rows = this.#times.length;
    // The routing columns and the input's, named as `readFiles` expects. A state has no span, marker or origin.
    const parts = handoverFile(rows, [
      { name: '__weir_task', values: new Int32Array(rows).fill(task) },
      { name: 'c1', values: new Float64Array(this.#times) },
      ...['c2', 'c3', 'c4'].map((name) => ({ name, values: this.#nulls })),
      { name: 'c5', values: this.#keys },
      { name: 'c6', values: this.#states, binary: true },
    ]);
    const path = scratch.path('states.parquet');
    try {
      writeFileSync(path, Buffer.concat(parts));
      yield* fileRecords(path, statesInput);
    } finally {
      rmSync(path, { force: true });
    }
  }
}
