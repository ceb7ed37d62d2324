import { describe, expect, it } from 'vitest';
import { container, exit, runningPod, World } from '../testing/world.ts';

const sinks = [{ mongodb: { store: 'blog', collection: 'blog.posts' }, key: ['author'] }];
const states = {
  ready: [{ type: 'Ready', status: 'True', reason: 'Serving' }],
  starting: [{ type: 'Ready', status: 'False', reason: 'Creating' }],
  stalled: [
    { type: 'Ready', status: 'False', reason: 'RestoreFailed' },
    { type: 'Stalled', status: 'True', reason: 'RestoreFailed', observedGeneration: 1 },
  ],
};

function setStore(world, state, { engine = 'mongodb', name = 'blog' } = {}) {
  world.objects = world.objects.filter(({ kind }) => kind !== 'ShardedStore');
  const metadata = { name, namespace: 'team', generation: 1 };
  world.objects.push({ kind: 'ShardedStore', metadata, spec: { engine }, status: { conditions: states[state] } });
}

describe.each([
  ['BatchJob', 'Job'],
  ['StreamJob', 'Deployment'],
])('a %s that names a store', (kind, made) => {
  it('waits, says for what, and then gets the connection Secret', async () => {
    const world = new World();
    const job = world.addJob(kind, { sinks });
    const waitsWith = async (reason, words) => {
      expect(await world.reconcile(job)).toMatchObject({ reason, message: expect.stringContaining(words) });
      expect(world.all(made)).toEqual([]);
    };
    setStore(world, 'ready', { name: 'blogs' });
    await waitsWith('StoreMissing', 'no ShardedStore "blog" in the namespace team. Did you mean "blogs"?');
    setStore(world, 'ready', { engine: 'cassandra' });
    await waitsWith('WrongEngine', '"blog" runs Cassandra');
    setStore(world, 'starting');
    await waitsWith('WaitingForStore', '"blog", which is not ready (Creating)');
    setStore(world, 'stalled');
    await waitsWith('StoreStalled', 'stalled (RestoreFailed)');

    setStore(world, 'ready');
    await world.reconcile(job);
    const secrets = world.only(made).spec.template.spec.volumes.flatMap(({ secret }) => secret?.secretName ?? []);
    expect(secrets).toEqual(['blog-connection']);
  });
});

describe('a StreamJob that runs', () => {
  async function running() {
    const world = new World();
    setStore(world, 'ready');
    const job = world.addJob('StreamJob', { sinks });
    await world.reconcile(job);
    const deployment = world.only('Deployment');
    deployment.status = { observedGeneration: 1, replicas: 1, updatedReplicas: 1 };
    world.addPod(deployment, runningPod());
    expect(await world.reconcile(job)).toMatchObject({ status: 'True' });
    return { world, job, deployment };
  }

  it('is left alone while its store is not ready', async () => {
    const { world, job, deployment } = await running();
    setStore(world, 'starting');
    expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Running' });
    expect(deployment.metadata.generation).toBe(1);
  });

  it('takes a change only when the store is back', async () => {
    const { world, job, deployment } = await running();
    setStore(world, 'starting');
    world.change(job, { params: { a: 1 } });
    expect(await world.reconcile(job)).toMatchObject({ status: 'False', reason: 'WaitingForStore' });
    expect(deployment.metadata.generation).toBe(1);
    setStore(world, 'ready');
    await world.reconcile(job);
    expect(deployment.metadata.generation).toBe(2);
  });

  it('is not rolled back for new workers that fail while the store is away', async () => {
    const { world, job, deployment } = await running();
    world.change(job, { params: { a: 1 } });
    await world.reconcile(job);
    setStore(world, 'starting');
    const state = exit(1, { reason: 'MongoUnreachable', message: 'No answer.', permanent: false });
    world.addPod(deployment, { phase: 'Running', containerStatuses: [container({ state })] });
    await world.reconcile(job);
    world.time += 3_600_000;
    expect(await world.reconcile(job)).toMatchObject({ reason: 'WaitingForStore' });
    expect(job.status.rollout.failure).toBeUndefined();
    expect(deployment.metadata.generation).toBe(2);
  });

  it('can be suspended and deleted without its store', async () => {
    const { world, job, deployment } = await running();
    world.objects = world.objects.filter(({ kind }) => kind !== 'ShardedStore' && kind !== 'Pod');
    world.change(job, { suspend: true });
    await world.reconcile(job);
    expect(deployment.spec.replicas).toBe(0);
    job.metadata.deletionTimestamp = job.metadata.creationTimestamp;
    await world.reconcile(job);
    await world.reconcile(job);
    expect(world.removedStates).toContain('team.job');
  });
});
