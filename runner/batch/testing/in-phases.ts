import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RowCounts } from '../../../crds/worker.ts';
import type { FileLocation, Job } from '../../job.ts';
import type { RunOptions } from '../../report.ts';
import { runJob } from '../../run.ts';
import { jsonLines, testFolder } from '../../testing/run.ts';
import { PartRunner } from '../phases/parts.ts';
import { type Assignment, runPhase } from '../phases/run-phase.ts';
import { StagedRun } from '../staging/staged-run.ts';

/** A file is not cut into small splits, so a few rows need this in a column that nothing reads. */
export const ballast = 'x'.repeat(10_000);

export function filesBelow(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort() : [];
}

/** A run whose pods are calls in this process. */
export class TestRun {
  readonly warnings: string[] = [];
  readonly options: RunOptions;
  readonly place: FileLocation;
  readonly #job: Job;
  readonly #run: string;

  constructor(job: Job, { run = 'run-1', place }: { run?: string; place?: FileLocation } = {}) {
    this.#job = job;
    this.#run = run;
    this.place = place ?? { kind: 'file', path: testFolder() };
    this.options = {
      reporter: { status() {}, info() {}, deadLetters() {}, warn: (message) => void this.warnings.push(message) },
      signal: new AbortController().signal,
      drain: false,
      patient: false,
      deadLetterFolder: join(testFolder(), 'letters'),
    };
  }

  pod(phase: Assignment['phase'], index = 0, otherRuns?: string[]): ReturnType<typeof runPhase> {
    return runPhase(this.#job, { phase, index, run: this.#run, place: this.place, otherRuns }, this.options);
  }

  /** All before Publish. A phase's parts are done last to first, so that nothing can rest on their order. */
  async prepare(): Promise<string[]> {
    const { phases = [] } = await this.pod('Plan');
    const staged = await this.staged();
    const runner = new PartRunner({ job: this.#job, staged, options: this.options, limits: {} });
    try {
      for (const { name: phase, parts } of phases) {
        for (let index = parts - 1; index >= 0 && phase !== 'Spark'; index--) await runner.run({ phase, index });
      }
    } finally {
      runner.close();
      staged.close();
    }
    return phases.map(({ name, parts }) => `${name} ${parts}`);
  }

  async inPhases(): Promise<RowCounts> {
    try {
      await this.prepare();
      return (await this.pod('Publish')).rows;
    } finally {
      await this.pod('Clean');
    }
  }

  alone(): Promise<RowCounts> {
    return runJob(this.#job, this.options);
  }

  staged(): Promise<StagedRun> {
    return StagedRun.open({ place: this.place, jobId: this.#job.id, run: this.#run, durable: false });
  }

  /** As they are stored, without their times, in a fixed order. */
  letters(): string[] {
    const folder = this.options.deadLetterFolder;
    return filesBelow(folder)
      .flatMap((name) => jsonLines(readFileSync(join(folder, name), 'utf8')))
      .map((letter) => JSON.stringify({ ...letter, time: undefined }))
      .sort();
  }
}
