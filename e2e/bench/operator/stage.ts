import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { apiVersion } from '../../../crds/api.ts';
import type { StreamJobStatus } from '../../../crds/schema/stream-job.ts';
import { connectKafka } from '../../../runner/connectors/kafka/client.ts';
import { checkout } from '../../rig/checkout.ts';
import { run } from '../../rig/commands.ts';
import { warmUp } from '../warm-up.ts';
import type { Bench, Outcome } from '../workload.ts';

/** A namespace with the quickstart's broker in it. */
export interface Stage extends Pick<Bench, 'broker' | 'kafka'> {
  kubectl(...args: string[]): Promise<string>;
  apply(name: string, spec: object): Promise<unknown>;
  statusOf(name: string): Promise<StreamJobStatus>;
}

export async function onStage(measure: (stage: Stage) => Promise<Outcome>): Promise<Outcome> {
  const namespace = `weir-bench-${randomBytes(3).toString('hex')}`;
  const command = ['kubectl', `--namespace=${namespace}`] as const;
  const kubectl = (...args: string[]): Promise<string> => run([...command, ...args]);
  await kubectl('create', 'namespace', namespace);
  try {
    await kubectl('apply', '-f', join(checkout, 'manifests/quickstart/kafka.yaml'));
    await kubectl('rollout', 'status', 'statefulset/kafka', '--timeout=300s');
    const broker = `kafka.${namespace}.svc:9092`;
    const kafka = await connectKafka({ brokers: [broker] });
    try {
      await warmUp(kafka);
      return await measure({
        broker,
        kafka,
        kubectl,
        apply: (name, spec) =>
          run([...command, 'apply', '-f', '-'], {
            input: JSON.stringify({ apiVersion, kind: 'StreamJob', metadata: { name }, spec }),
          }),
        statusOf: async (name) => JSON.parse(await kubectl('get', `streamjob/${name}`, '-o', 'json')).status,
      });
    } finally {
      await kafka.close();
    }
  } finally {
    await kubectl('delete', 'weir', '--all');
    await kubectl('delete', 'namespace', namespace);
  }
}
