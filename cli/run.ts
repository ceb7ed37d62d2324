import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { runsInPhases } from '../crds/phases.ts';
import { exitCodes } from '../crds/worker.ts';
import { messageOf } from '../runner/errors.ts';
import type { Job } from '../runner/job.ts';
import { loadOnlyJob } from '../runner/manifest/load.ts';
import { UsageError } from '../runner/manifest/usage-error.ts';
import type { RunOptions, RunResult } from '../runner/report.ts';
import { onStopSignals } from '../runner/worker/signals.ts';
import { exitCodeFor, isOutputClosed } from './failure.ts';
import { RunReport } from './run-report.ts';
import { expandPlace, type OverrideOptions, overridesOf } from './shell-paths.ts';
import { Terminal } from './terminal.ts';

interface RunCommandOptions extends OverrideOptions {
  readonly drain?: boolean;
  readonly ui?: boolean;
  readonly port?: number;
  readonly deadLetters: string;
}

export async function run(manifest: string, options: RunCommandOptions, packFolders: readonly string[]): Promise<void> {
  if (options.port !== undefined && !options.ui) throw new UsageError(['--port is that of the console. Add --ui.']);
  const loaded = await loadOnlyJob(manifest, { packFolders, overrides: overridesOf(options) });
  const { sources, tables } = loaded.job;
  const readsStandardInput = [...sources, ...tables].some(({ location }) => location?.kind === 'standard');
  if (manifest === '-' && readsStandardInput) {
    throw new UsageError(['Standard input cannot hold both the manifest and rows. Put one of them in a file.']);
  }
  const workers = options.workers ?? Math.min(loaded.job.workers, availableParallelism());
  const runJob = await runnerFor({ ...loaded.job, workers });

  const terminal = new Terminal();
  const report = new RunReport(terminal, jobWords(manifest, options));
  let running = true;
  const signal = onStopSignals({
    onStop: () => running && terminal.say('Stopping. Press Ctrl-C again to stop at once.'),
    onKill: () => running && report.close('Killed'),
  });
  const shown = options.ui
    ? await (await import('./console/show-run.ts')).showRun(loaded.job, report, { ...options, packFolders, terminal })
    : undefined;
  // The line would overwrite rows as they are typed.
  if (!(readsStandardInput && process.stdin.isTTY)) terminal.showProgress(() => report.progress());

  try {
    const deadLetterFolder = resolve(expandPlace(options.deadLetters));
    const drain = options.drain ?? false;
    const rows = await loaded.use(() =>
      runJob({ reporter: report, signal, drain, patient: false, deadLetterFolder, ...shown?.runOptions }),
    );
    report.close(signal.aborted ? 'Stopped' : 'Done', rows);
    shown?.end({ outcome: signal.aborted ? 'Stopped' : 'Done', rows });
  } catch (error) {
    terminal.hideProgress();
    if (error instanceof UsageError || isOutputClosed(error)) {
      await shown?.close();
      throw error;
    }
    if (signal.aborted) terminal.say('The job was stopped before its end.');
    process.exitCode = signal.aborted ? exitCodes.failed : exitCodeFor(error, terminal);
    report.close(signal.aborted ? 'Stopped' : 'Failed');
    shown?.end(signal.aborted ? { outcome: 'Stopped' } : { outcome: 'Failed', error: messageOf(error) });
  }
  running = false;
  await shown?.stayUntil(signal);
}

export async function runnerFor(job: Job): Promise<(options: RunOptions) => Promise<RunResult>> {
  if (!runsInPhases(job)) {
    const { runJob } = await import('../runner/run.ts');
    return (options) => runJob(job, options);
  }
  const { Workers } = await import('../runner/batch/local/workers.ts');
  return async (options) => {
    const workers = new Workers([process.argv[1] ?? '', 'parts']);
    try {
      // They load DuckDB while this process does, and plans.
      if (job.sources.length + job.tables.length > 0) workers.warmUp(job.workers);
      return await (await import('../runner/batch/local/run-locally.ts')).runLocally(job, options, workers);
    } finally {
      await workers.close();
    }
  };
}

/** The part of the call that `weir dead-letters` needs too. */
function jobWords(manifest: string, { input = [], param = [], id, deadLetters }: RunCommandOptions): string[] {
  return [
    manifest,
    ...input.flatMap((option) => ['--input', option]),
    ...param.flatMap((option) => ['--param', option]),
    ...(id === undefined ? [] : ['--id', id]),
    ...(deadLetters === '.weir/dead-letters' ? [] : ['--dead-letters', deadLetters]),
  ];
}
