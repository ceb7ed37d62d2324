import { writeFileSync } from 'node:fs';
import { RigError } from '../../rig/commands.ts';
import { waitUntil } from '../../rig/wait.ts';
import { withMemoryLimit } from '../streams/memory-limit.ts';
import { TimedProcess } from '../timed-process.ts';
import { weirCommand } from '../weir-command.ts';

export const limitMiB = 512;

/** DuckDB keeps a loaded table in memory for as long as there is room, so only a limit shows what a job needs. */
export function peakOfCopyJob(path: string, source: object, sink: object): Promise<number> {
  const spec = {
    sources: [{ name: 'given', ...source }],
    steps: [{ name: 'copied', sql: 'from given' }],
    sinks: [sink],
  };
  const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'BatchJob', metadata: { name: 'copy' }, spec };
  writeFileSync(`${path}.json`, JSON.stringify(manifest));
  return withMemoryLimit(limitMiB, async (procs) => {
    const limited = ['sh', '-c', 'echo $$ >"$0"; exec "$@"', procs] as const;
    const job = new TimedProcess([...limited, ...weirCommand('run', `${path}.json`)], path);
    await waitUntil('the copy has ended', 1800, () => !job.running);
    const { exitCode, peakMiB } = await job.end();
    if (exitCode !== 0) throw new RigError(`The copy in ${path}.json ended with code ${exitCode}:\n${job.printed()}`);
    return peakMiB;
  });
}
