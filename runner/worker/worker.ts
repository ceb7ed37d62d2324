import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { takeOverOutput } from '../../crds/pod/log.ts';
import {
  exitCodes,
  scheduledTimeVariable,
  timeZoneVariable,
  type WorkerTermination,
  workerManifestPath,
  workerStatusPort,
} from '../../crds/worker.ts';
import type { PhaseOutcome } from '../batch/phases/run-phase.ts';
import { Concealer } from '../connectors/secrets/concealer.ts';
import { knownValues } from '../connectors/secrets/known-values.ts';
import { deadLettersBesideResults } from '../dead-letter-file.ts';
import { JobError, messageOf } from '../errors.ts';
import { sinkForLetters } from '../letters/shelf.ts';
import { loadOnlyJob } from '../manifest/load.ts';
import { packFolders } from '../manifest/packs.ts';
import type { Occasion } from '../manifest/scheduled-time.ts';
import { UsageError } from '../manifest/usage-error.ts';
import { assignmentOf, type PhaseSettings, phaseSettings } from './assignment.ts';
import { LogReport } from './log-report.ts';
import { Observer } from './observer.ts';
import { onStopSignals } from './signals.ts';
import { type Conceal, serveStatus } from './status-server.ts';
import { describeFailure, encodeTermination } from './termination.ts';

export interface WorkerSettings {
  readonly manifestPath: string;
  readonly terminationPath: string;
  readonly statusPort: number;
  readonly statusHost?: string;
  readonly packFolders: readonly string[];
  /** What the worker must never say. */
  readonly credentials: () => readonly string[];
  readonly occasion?: Occasion;
  readonly phase?: PhaseSettings;
}

export function workerSettings(environment: NodeJS.ProcessEnv): WorkerSettings {
  return {
    manifestPath: environment.WEIR_MANIFEST ?? workerManifestPath,
    terminationPath: environment.WEIR_TERMINATION_LOG ?? '/dev/termination-log',
    statusPort: Number(environment.WEIR_STATUS_PORT ?? workerStatusPort),
    statusHost: environment.WEIR_STATUS_HOST,
    packFolders: packFolders(environment.WEIR_PACKS),
    credentials: () => knownValues(environment),
    occasion: { time: environment[scheduledTimeVariable], timeZone: environment[timeZoneVariable] },
    phase: phaseSettings(environment),
  };
}

/** What a pod runs. It resolves with the exit code. */
export async function runWorker(settings: WorkerSettings): Promise<number> {
  const concealer = new Concealer(settings.credentials);
  const conceal: Conceal = (text) => concealer.conceal(text);
  const log = takeOverOutput({ conceal, env: process.env });
  const report = new Observer(new LogReport(log, tmpdir()));
  const signal = onStopSignals({ onStop: () => log.info('Stopping.') });
  const terminate = (termination: WorkerTermination) => writeTermination(termination, settings.terminationPath, log);
  const fail = (error: unknown) => {
    const { termination, exitCode } = describeFailure(error, report.latest.rows);
    const isExpected = error instanceof JobError || error instanceof UsageError;
    log.error({ reason: termination.reason, err: isExpected ? undefined : error }, termination.message);
    terminate({ ...termination, message: termination.message && conceal(termination.message) });
    return exitCode;
  };
  // Left to Node, the error would be printed as it is.
  process.on('uncaughtException', (error) => process.exit(fail(error)));

  let server: Server | undefined;
  try {
    server = await serveStatus(report, conceal, settings.statusPort, settings.statusHost);
    log.info({ address: server.address() }, 'Serving the status.');
    const phases = await work(settings, report, signal, conceal);
    log.info({ rows: report.latest.rows }, 'Done.');
    terminate({ version: 1, outcome: 'done', rows: report.latest.rows, phases });
    return exitCodes.done;
  } catch (error) {
    if (!signal.aborted) return fail(inTermsOfTheSpec(error, settings.manifestPath));
    return fail(new JobError('Interrupted', 'The worker was stopped before the end of its job.', { permanent: false }));
  } finally {
    report.close();
    server?.close().closeAllConnections();
  }
}

async function work(
  settings: WorkerSettings,
  report: Observer,
  signal: AbortSignal,
  conceal: Conceal,
): Promise<WorkerTermination['phases']> {
  const { manifestPath, packFolders, occasion } = settings;
  const loaded = await loadOnlyJob(manifestPath, { packFolders, occasion, inCluster: true });
  const patient = loaded.job.kind === 'stream';
  const onVolume = deadLettersBesideResults(loaded.job);
  const deadLetterFolder = onVolume ?? join(tmpdir(), '.weir', 'dead-letters');
  const deadLetterSink = onVolume ? undefined : sinkForLetters(loaded.job);

  const options = { reporter: report, signal, drain: false, patient, deadLetterFolder, deadLetterSink, conceal };
  const { rows, phases } = await loaded.use(async (job): Promise<PhaseOutcome> => {
    if (!settings.phase) return { rows: await (await import('../run.ts')).runJob(job, options) };
    const assignment = assignmentOf(settings.phase, job);
    return (await import('../batch/phases/run-phase.ts')).runPhase(job, assignment, options);
  });
  report.status({ ...report.latest, phase: 'finished', message: undefined, rows });
  // A Deployment would start the pod again, and so repeat the job for ever.
  if (patient && !signal.aborted) await once(signal, 'abort');
  return phases;
}

// The user wrote a resource, and has never seen the file that the operator made of it.
function inTermsOfTheSpec(error: unknown, manifestPath: string): unknown {
  if (!(error instanceof UsageError)) return error;
  const withoutLine = (problem: string) => problem.slice(manifestPath.length).replace(/^:\d+: /, '');
  return new UsageError(
    error.problems.map((problem) =>
      problem.startsWith(manifestPath) && /^:\d/.test(problem.slice(manifestPath.length))
        ? withoutLine(problem)
        : problem,
    ),
  );
}

function writeTermination(termination: WorkerTermination, path: string, log: Logger): void {
  try {
    writeFileSync(path, encodeTermination(termination));
  } catch (error) {
    log.warn(`The termination message cannot be written: ${messageOf(error)}`);
  }
}
