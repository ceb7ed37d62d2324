import { setMaxListeners } from 'node:events';
import { exitCodes } from '../../crds/worker.ts';
import { checkJob } from '../../runner/check.ts';
import { Scratch } from '../../runner/duck/scratch.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { paintFor } from '../cluster/paint.ts';
import { formatElapsed } from '../figures.ts';
import { print } from '../print.ts';
import { Terminal } from '../terminal.ts';
import { Experiment, type ExperimentOptions } from './experiment.ts';
import type { Lab } from './lab.ts';
import { renderReport } from './report/render.ts';
import { type Report, reportOf } from './report/report.ts';
import { withPipesSpooled } from './sample/spool.ts';
import { ScratchKafka } from './scratch/scratch-kafka.ts';
import { loadSubject, type Subject, type SubjectOptions } from './subject.ts';
import { trialJob } from './trial/trial-job.ts';

type TuneOptions = SubjectOptions & ExperimentOptions & { readonly json?: boolean };

export async function tune(manifest: string, options: TuneOptions, packFolders: readonly string[]): Promise<void> {
  const subject = await loadSubject(manifest, options, packFolders);
  const terminal = new Terminal();
  const killing = new AbortController();
  // Each worker of a trial listens.
  setMaxListeners(0, killing.signal);
  const signal = onStopSignals({
    onKill: () => killing.abort(),
    onStop: () =>
      terminal.say('Stopping, and removing the scratch data. Press Ctrl-C again to leave that to the next run.'),
  });
  // A terminal that is closed must leave nothing behind either.
  process.once('SIGHUP', () => signal.aborted || process.kill(process.pid, 'SIGTERM'));
  try {
    const report = await subject.loaded.use(() =>
      experimentOn(subject, options, terminal, { signal, killed: killing.signal }),
    );
    await print(
      options.json ? JSON.stringify(report, null, 2) : renderReport(report, paintFor(process.stdout, process.env)),
    );
    if (!report.resultsAgree || !report.recommended) process.exitCode = exitCodes.failed;
  } catch (error) {
    if (!signal.aborted) throw error;
    terminal.say('The tuning was stopped before its end.');
    process.exitCode = exitCodes.failed;
  }
}

async function experimentOn(
  subject: Subject,
  options: TuneOptions,
  terminal: Terminal,
  { signal, killed }: Pick<Lab, 'signal' | 'killed'>,
): Promise<Report> {
  const { mode, present, scratchCluster } = subject;
  const began = Date.now();
  let doing = 'Checking the job';
  const say = (message: string) => terminal.say(message);
  const show = (next: string) => {
    doing = next;
  };
  terminal.showProgress(
    () => `${formatElapsed(Date.now() - began)} of at most ${formatElapsed(options.budget)}: ${doing}`,
  );
  const scratch = Scratch.create();
  let kafka: ScratchKafka | undefined;
  try {
    const job = await withPipesSpooled(subject.loaded.job, scratch, signal);
    const home = mode === 'topics' ? scratchCluster : undefined;
    await checkJob(trialJob(job, job.sources, present, { id: job.id, folder: scratch.folder, home }));
    if (scratchCluster && (home || job.sources.some(({ location }) => location?.kind === 'kafka'))) {
      kafka = await ScratchKafka.connect(scratchCluster, job.id, signal, say);
      await kafka.claim();
    }
    const findings = await new Experiment({ job, mode, scratch, kafka, signal, killed }, options, { show, say }).run(
      present,
    );
    return reportOf(subject, findings);
  } finally {
    show('Removing the scratch data');
    if ((await kafka?.close()) === false) process.exitCode = exitCodes.failed;
    scratch.remove();
    terminal.hideProgress();
  }
}
