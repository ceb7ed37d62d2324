import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { pipesAmong } from '../../../runner/batch/phases/pipes.ts';
import type { Scratch } from '../../../runner/duck/scratch.ts';
import type { Input, Job } from '../../../runner/job.ts';

/** A pipe can be read only once, so its bytes go to a file that every trial reads. */
export async function withPipesSpooled(job: Job, scratch: Scratch, signal: AbortSignal): Promise<Job> {
  const copies = new Map<Input, string>();
  for (const input of await pipesAmong([...job.sources, ...job.tables])) {
    const path = scratch.path('spool');
    const bytes = input.location?.kind === 'file' ? createReadStream(input.location.path) : process.stdin;
    await pipeline(bytes, createWriteStream(path), { signal });
    copies.set(input, path);
  }
  const spooled = <Kind extends Input>(input: Kind): Kind => {
    const path = copies.get(input);
    return path ? { ...input, location: { kind: 'file', path } } : input;
  };
  return { ...job, sources: job.sources.map(spooled), tables: job.tables.map(spooled) };
}
