import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { WorkerStatus } from '../../crds/worker.ts';
import type { DeadLetter } from '../dead-letter.ts';
import type { Job } from '../job.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import type { RunOptions } from '../report.ts';
import { runJob } from '../run.ts';
import { jsonLines } from './json-lines.ts';

export { jsonLines };

/** A folder that lasts as long as the test. */
export function testFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'weirtest-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeRows(path: string, rows: readonly object[]): string {
  writeFileSync(path, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  return path;
}

/** Runs a job in this process. It is stopped when the test ends. */
export function startJob(job: Job, options: Partial<Pick<RunOptions, 'drain' | 'patient' | 'deadLetterSink'>> = {}) {
  const stopping = new AbortController();
  const seen = { letters: [] as DeadLetter[], warnings: [] as string[], status: undefined as WorkerStatus | undefined };
  const done = runJob(job, {
    drain: false,
    patient: false,
    ...options,
    signal: stopping.signal,
    deadLetterFolder: join(testFolder(), 'letters'),
    reporter: {
      status: (status) => Object.assign(seen, { status }),
      info: () => {},
      warn: (message) => seen.warnings.push(message),
      deadLetters: (letters) => seen.letters.push(...letters),
    },
  });
  const settled = done.catch(() => {});
  onTestFinished(async () => {
    stopping.abort();
    await settled;
  });
  const stop = () => {
    stopping.abort();
    return done;
  };
  return Object.assign(seen, { done, stop });
}

type Entry = Record<string, unknown> & { name: string; rows?: readonly object[] };

/** Runs a job whose inputs are given as `rows`, and returns what its last step gives. */
export async function runOnRows(
  kind: 'StreamJob' | 'BatchJob',
  spec: { sources?: Entry[]; tables?: Entry[] } & Record<string, unknown>,
) {
  const folder = testFolder();
  const withFile = ({ rows = [], ...entry }: Entry) => ({
    ...entry,
    file: { path: writeRows(join(folder, `${entry.name}.jsonl`), rows) },
  });
  const output = join(folder, 'result.jsonl');
  const places = { sources: spec.sources?.map(withFile), tables: spec.tables?.map(withFile) };
  const run = startJob(jobOf(kind, { sinks: [{ file: { path: output } }], ...spec, ...places }));
  const counts = await run.done;
  return { rows: spec.sinks ? [] : jsonLines(readFileSync(output, 'utf8')), counts, letters: run.letters };
}

/** Seconds since 1970 as an event time. */
export function at(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace('.000', '');
}
