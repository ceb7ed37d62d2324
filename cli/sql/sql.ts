import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { exitCodes } from '../../crds/worker.ts';
import type { DeadLetter } from '../../runner/dead-letter.ts';
import { JobError, ManifestError } from '../../runner/errors.ts';
import { decodeText } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { runJob } from '../../runner/run.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { exitCodeFor, isOutputClosed } from '../failure.ts';
import { RunReport } from '../run-report.ts';
import { expandPlace } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import { describeFinding, reword } from './findings.ts';
import { inputNames, type QueryOptions, queryJob } from './query-job.ts';

interface SqlOptions extends QueryOptions {
  readonly deadLetters: string;
}

class QueryReport extends RunReport {
  readonly #inputs: readonly string[];

  constructor(terminal: Terminal, inputs: readonly string[]) {
    super(terminal, []);
    this.#inputs = inputs;
  }

  override warn(message: string): void {
    super.warn(reword(message, this.#inputs));
  }

  override deadLetters(letters: readonly DeadLetter[], keptIn: string): void {
    super.deadLetters(
      letters.map((letter) => ({ ...letter, cause: reword(letter.cause, [letter.input]) })),
      keptIn,
    );
  }
}

export async function sql(written: string, options: SqlOptions): Promise<void> {
  const readsStandardInput = options.input?.some((input) => /^[^=]*=-$/.test(input)) ?? false;
  if (written === '-' && readsStandardInput) {
    throw new UsageError(['Standard input cannot hold both the query and rows. Give the query as an argument.']);
  }
  const query = written === '-' ? decodeText(await buffer(process.stdin)) : written;
  const terminal = new Terminal();
  const report = new QueryReport(terminal, options.input ?? []);
  const signal = onStopSignals({
    onStop: () => terminal.say('Stopping. Press Ctrl-C again to stop at once.'),
    onKill: () => report.close('Killed'),
  });

  try {
    const job = queryJob(query, options);
    // The line would overwrite rows as they are typed.
    if (!(readsStandardInput && process.stdin.isTTY)) terminal.showProgress(() => report.progress());
    const deadLetterFolder = resolve(expandPlace(options.deadLetters));
    const rows = await runJob(job, { reporter: report, signal, drain: false, patient: false, deadLetterFolder });
    // A printed result speaks for itself, unless rows are missing from it.
    if (rows.rejected > 0 || job.sinks[0]?.location.kind !== 'standard') report.close('Done', rows);
  } catch (error) {
    terminal.hideProgress();
    if (error instanceof ManifestError) {
      const names = inputNames(options.input ?? []);
      throw new UsageError(error.findings.map((finding) => describeFinding(finding, query, names)));
    }
    if (error instanceof UsageError) throw error;
    if (signal.aborted) terminal.say('The query was stopped before its end.');
    else if (error instanceof JobError && !isOutputClosed(error))
      error.message = reword(error.message, options.input ?? []);
    process.exitCode = signal.aborted ? exitCodes.failed : exitCodeFor(error, terminal);
    report.pointToLetters();
  } finally {
    terminal.hideProgress();
  }
}
