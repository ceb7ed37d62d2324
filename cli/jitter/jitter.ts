import { join } from 'node:path';
import { JobError } from '../../runner/errors.ts';
import { packageRoot } from '../../runner/manifest/packs.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { sleepFor } from '../sleep.ts';
import { Terminal } from '../terminal.ts';
import { type Part, startPart } from './part.ts';
import { reachServers } from './servers.ts';

export interface JitterOptions {
  readonly mongodb: string;
  readonly kafka: string;
  readonly port: number;
  /** In milliseconds. */
  readonly every: number;
}

const batchJobs = ['timelines', 'expire-recent', 'popularity'];

/** Runs the manifests that a cluster runs, each in a process of its own. */
export async function jitter({ mongodb, kafka, port, every }: JitterOptions): Promise<void> {
  const { environment, topicUrl } = await reachServers(mongodb, kafka, process.env);
  const terminal = new Terminal();
  const ending = new AbortController();
  const stopped = onStopSignals({ onStop: () => ending.abort() });
  const { signal } = ending;
  const start = (name: string, ...args: string[]): Part =>
    startPart(args, {
      environment: { ...environment, JITTER_PORT: String(port) },
      signal,
      onLine: (line) => terminal.say(`${name.padEnd(14)}${line}`),
    });
  const startJob = (name: string, ...more: string[]): Part =>
    start(name, inPackage('bin/weir.js'), 'run', inPackage(`manifests/jitter/${name}.yaml`), ...more);

  let fallen: string | undefined;
  const vital = async (name: string, { succeeded }: Part): Promise<void> => {
    await succeeded;
    if (!signal.aborted) fallen = name;
    ending.abort();
  };
  const runBatches = async (): Promise<void> => {
    while (!signal.aborted) {
      for (const name of batchJobs) {
        if (signal.aborted || (await startJob(name).succeeded) || signal.aborted) continue;
        terminal.say(`Warning: ${name} failed, and runs again next time. No post is lost meanwhile.`);
      }
      for (const due = Date.now() + every; !signal.aborted && Date.now() < due; )
        await sleepFor(due - Date.now(), signal);
    }
  };

  const web = start('web', inPackage('dist/jobs/tweets/jitter/main.js'));
  const parts = [vital('the web app', web)];
  // By then it has made the collections that the jobs read.
  await Promise.race([web.said('Jitter is at'), ...parts]);
  if (!signal.aborted) parts.push(vital('fan-out', startJob('fan-out', '--input', `posts=${topicUrl}`)), runBatches());
  await Promise.all(parts);
  if (fallen && !stopped.aborted) {
    throw new JobError('PartEnded', `Jitter has stopped, since ${fallen} ended. Its last lines above give the cause.`, {
      permanent: true,
    });
  }
}

function inPackage(path: string): string {
  return join(packageRoot(), path);
}
