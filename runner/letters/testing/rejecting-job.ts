import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Selection } from '../../../cli/dead-letters/selection.ts';
import { loadOnlyJob } from '../../manifest/load.ts';
import { startJob, testFolder, writeRows } from '../../testing/run.ts';
import { sinkForLetters } from '../shelf.ts';

/** The second is long, with surrogate pairs at both even and odd places. */
export const badValues = ['one', `${'😀'.repeat(140_000)}x${'😀'.repeat(140_000)}`];

/** A BatchJob with two bad rows, run as a pod would, and its letters as `weir dead-letters --namespace` finds them. */
export function rejectingJob(sink: object, maxRejected = 0.9) {
  const folder = testFolder();
  const rows = [1, ...badValues].map((id) => ({ id }));
  const file = { path: writeRows(join(folder, 'given.jsonl'), rows) };
  const spec = {
    sources: [{ name: 'given', file, columns: 'id integer', maxRejected }],
    steps: [{ name: 'good', sql: 'from given' }],
    sinks: [sink],
  };
  const manifest = join(folder, 'job.json');
  const metadata = { name: `job-${folder.slice(-6).toLowerCase()}` };
  writeFileSync(manifest, JSON.stringify({ apiVersion: 'weir.dev/v1alpha1', kind: 'BatchJob', metadata, spec }));
  return {
    async start() {
      const { job } = await loadOnlyJob(manifest, { packFolders: [] });
      return startJob({ ...job, id: `shop.${job.name}` }, { deadLetterSink: sinkForLetters(job) });
    },
    async keptValues(): Promise<unknown[]> {
      const selection = await Selection.of(manifest, { namespace: 'shop' }, { packFolders: [], say: expect.fail });
      const values: unknown[] = [];
      for await (const { raw } of selection.letters()) values.push(JSON.parse(String(raw)).id);
      return values;
    },
  };
}
