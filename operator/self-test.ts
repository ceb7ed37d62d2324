// What `helm test` runs: self-test.js NAMESPACE SECONDS. It has a BatchJob run, which takes the resource types, the
// operator, its rights and the runner's image.
import { setTimeout as sleep } from 'node:timers/promises';
import { apiVersion } from '../crds/api.ts';
import { ApiClient } from './kube/client.ts';
import { conditionOf, holds } from './kube/conditions.ts';
import { apiAccessOf } from './kube/config.ts';
import { collectionPath, keyOf, type Objects, objectPath } from './kube/resources.ts';

type BatchJob = Objects['BatchJob'];

const rows = 3;
const manifest = {
  apiVersion,
  kind: 'BatchJob',
  metadata: { generateName: 'weir-test-' },
  spec: {
    steps: [{ name: 'numbers', sql: `select * from range(${rows})` }],
    sinks: [{ file: { path: '/tmp/numbers.csv' } }],
  },
};

function faultOf(job: BatchJob, seconds: number): string | undefined {
  const written = job.status?.rows?.written;
  if (holds(job, 'Complete')) return written === rows ? undefined : `It wrote ${written} rows and not ${rows}.`;
  const ready = conditionOf(job, 'Ready');
  if (ready) return `It has not completed. ${ready.reason}: ${ready.message}`;
  return `No operator took it up in ${seconds} seconds. Check the operator's pods and log, and that it watches this namespace.`;
}

async function main(namespace: string, seconds: number): Promise<number> {
  const client = new ApiClient(await apiAccessOf(process.env));
  const deadline = performance.now() + seconds * 1000;
  let job = await client.send<BatchJob>({
    method: 'POST',
    path: collectionPath('BatchJob', namespace),
    body: manifest,
  });
  try {
    while (!['Complete', 'Failed', 'Stalled'].some((type) => holds(job, type)) && performance.now() < deadline) {
      await sleep(500);
      job = await client.send({ method: 'GET', path: objectPath(job) });
    }
  } finally {
    await client.send({ method: 'DELETE', path: objectPath(job) });
  }
  const fault = faultOf(job, seconds);
  console.log(`The BatchJob ${keyOf(job)} ${fault ? `did not pass. ${fault}` : 'ran and gave the right answer.'}`);
  return fault ? 1 : 0;
}

process.exitCode = await main(process.argv[2] ?? '', Number(process.argv[3])).catch((error) => {
  console.log(`The BatchJob could not be made or read: ${error.message}`);
  return 1;
});
