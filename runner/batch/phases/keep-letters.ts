import { rm } from 'node:fs/promises';
import { type DeadLetter, rowIdOf } from '../../dead-letter.ts';
import { DeadLetterFile } from '../../dead-letter-file.ts';
import type { Database } from '../../duck/database.ts';
import { isLive } from '../../job.ts';
import { LetterKeeper } from '../../letters/letter-keeper.ts';
import type { PartReport } from '../staging/records.ts';
import { readLetters } from '../staging/staged-letters.ts';
import { type PhasedRun, tokenOf } from './phased-run.ts';

/** Keeps the parts' dead letters as one worker would, and counts them. Done again, it replaces what it kept before. */
export async function keepLetters(run: PhasedRun, database: Database, reports: readonly PartReport[]): Promise<number> {
  const { job, staged, options } = run;
  const startedAt = new Date(reports[0]?.startedAt ?? 0);
  const keeper = new LetterKeeper(job, options, startedAt, tokenOf(job.id, staged.address.run));
  const isNews = newsFilter(run);
  const rowsBefore = new Map<string, number>();
  let count = 0;
  try {
    for (const { letters: name, calls = {} } of reports) {
      const path = name && (await staged.fetch(name, database));
      for await (const read of path ? readLetters(path) : []) {
        const letters = read.filter(isNews).map((letter) => renumbered(letter, rowsBefore));
        if (letters.length > 0) options.reporter.deadLetters(letters, await keeper.keep(letters));
        count += letters.length;
      }
      if (path) await rm(path);
      for (const [step, { rows }] of Object.entries(calls)) rowsBefore.set(step, (rowsBefore.get(step) ?? 0) + rows);
    }
    // After a receipt, another attempt may have removed part of this one's draft.
    if (count > 0 && !(await staged.receipt())) await keeper.finish();
    return count;
  } finally {
    await keeper.close();
  }
}

/** Call it only once the run has its receipt. */
export function removeLetterDrafts({ job, staged, options }: PhasedRun, startedAt: number): Promise<void> {
  const token = tokenOf(job.id, staged.address.run);
  return new DeadLetterFile(options.deadLetterFolder, job, new Date(startedAt), token).removeDrafts();
}

/** Every split that asks a live table for a bad row has a letter about it. */
function newsFilter({ job }: PhasedRun): (letter: DeadLetter) => boolean {
  const live = job.tables.filter(isLive).map(({ name }) => name);
  const seen = new Set<string>();
  return (letter) => {
    if (!live.includes(letter.input)) return true;
    const id = rowIdOf(letter);
    return !seen.has(id) && Boolean(seen.add(id));
  };
}

/** A split counts the rows of a step from its own first. */
function renumbered(letter: DeadLetter, rowsBefore: ReadonlyMap<string, number>): DeadLetter {
  const { origin, step = '' } = letter;
  if (origin.kind !== 'step' || origin.row === undefined) return letter;
  return { ...letter, origin: { ...origin, row: origin.row + (rowsBefore.get(step) ?? 0) } };
}
