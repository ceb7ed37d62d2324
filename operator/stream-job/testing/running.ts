import { expect } from 'vitest';
import { runningPod, World } from '../../testing/world.ts';

export const newSteps = { steps: [{ name: 'best', sql: 'select 2' }] };

/** Does what the Deployment's controller would, when it has made the pods that there are. */
export function settle(world: World): void {
  const deployment = world.only('Deployment');
  const replicas = world.all('Pod').length;
  deployment.status = { observedGeneration: deployment.metadata.generation, replicas, updatedReplicas: replicas };
}

/** A StreamJob that is ready on one worker. Secrets are given by `NAMESPACE/NAME`. */
export async function running(spec: object = {}, secrets: Record<string, Record<string, string>> = {}) {
  const world = new World();
  for (const [key, data] of Object.entries(secrets)) world.secrets.set(key, data);
  const job = world.addJob('StreamJob', spec);
  expect(await world.reconcile(job)).toMatchObject({ status: 'False', reason: 'Starting' });
  const pod = world.addPod(world.only('Deployment'), runningPod());
  settle(world);
  expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Running' });
  return { world, job, pod };
}
