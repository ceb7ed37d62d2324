import type { BatchPhase } from '../../../crds/phases.ts';
import type { RowCounts } from '../../../crds/worker.ts';
import type { Reporter } from '../../report.ts';
import { sumOfRows } from '../phases/phased-run.ts';

/** Makes one run's report of those of its parts. */
export class Progress {
  readonly #reporter: Reporter;
  readonly #rows = new Map<string, RowCounts>();
  readonly #warnings = new Set<string>();
  #keeper: string | undefined;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  phase(name: BatchPhase, done = 0, parts = 1): void {
    this.#reporter.phase?.({ name, done, parts });
  }

  /** A part's rows so far. An attempt's figures replace those of the one before. */
  count(part: string, rows: RowCounts): void {
    this.#rows.set(part, rows);
    this.#show();
  }

  /** From here on, one count stands for the whole run. */
  forgetParts(): void {
    this.#rows.clear();
  }

  reporterFor(part: string): Reporter {
    return {
      status: ({ rows }) => this.count(part, rows),
      planned: (plan) => this.#reporter.planned?.(plan),
      info: (message) => this.#reporter.info(message),
      warn: (message) => {
        if (!this.#warnings.has(message)) this.#reporter.warn(message);
        this.#warnings.add(message);
      },
      deadLetters: (letters, keptIn) => {
        // Clean keeps again what a Publish that failed has kept.
        this.#keeper ??= part;
        if (this.#keeper === part) this.#reporter.deadLetters(letters, keptIn);
      },
    };
  }

  #show(): void {
    this.#reporter.status({ version: 1, phase: 'running', tasks: 1, rows: sumOfRows([...this.#rows.values()]) });
  }
}
