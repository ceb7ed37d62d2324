import { createPrivateKey } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { laterCassandraVersion, shortWaits } from '../rig/images/cassandra-image.ts';
import { issue } from '../rig/kafka-secure.ts';
import { moveByBackup } from './testing/backup.ts';
import { cassandraStore, cql, Ledger, loadJob } from './testing/cassandra-store.ts';
import { eventually, type Json, type Namespace } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';
import { adminOf, connectionOf, settled, storeWhen, uidsOf } from './testing/store.ts';

const rows = 20_000;
const long = { timeout: 2_400_000 };

const conditionIn = ({ status }: Json, type: string): Json =>
  status.conditions.find((each: Json) => each.type === type);

async function begin() {
  const namespace = await ownNamespace('cassandra');
  const operator = await startOperator(namespace);
  const pod = (index: number): string => `ring-node-${index}`;
  const change = async (spec: object): Promise<Json> => {
    await namespace.patch('store/ring', spec);
    return settled(namespace, 'ring');
  };
  return {
    namespace,
    operator,
    change,
    ledger: new Ledger(namespace, 'ring'),
    when: (type: string, reason?: string) => storeWhen(namespace, 'ring', type, reason),
    async create(spec: Parameters<typeof cassandraStore>[1]) {
      await namespace.apply(cassandraStore('ring', spec), loadJob('ring', rows));
      await settled(namespace, 'ring');
      await namespace.wait('batchjob/load-items', 'Complete');
    },
    logs: (index: number, line: RegExp) =>
      vi.waitFor(
        async () => expect(await namespace.kubectl('logs', pod(index), '--tail=60')).toMatch(line),
        eventually,
      ),
    async kill(index: number) {
      // The command can die with the container, so what shows that it worked is the exit code.
      await namespace.kubectl('exec', pod(index), '--', 'sh', '-c', 'kill -9 $(pidof java)').catch(() => {});
      await vi.waitFor(async () => {
        const [{ state, lastState }] = (await namespace.get(`pod/${pod(index)}`)).status.containerStatuses;
        expect((state.terminated ?? lastState.terminated)?.exitCode).toBe(137);
      }, eventually);
    },
    async loseVolume(index: number) {
      await namespace.kubectl('delete', `pvc/data-${pod(index)}`, '--wait=false');
      await namespace.kubectl('delete', `pod/${pod(index)}`);
    },
  };
}

/** Its key is in the older form that cert-manager makes, which Cassandra cannot read. */
async function createCertificate(namespace: Namespace): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'weir-tls-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const ca = await issue(folder, 'ca', 'stores');
  const { certificate, key } = await issue(folder, 'store', `ring.${namespace.name}.svc`, 'ca');
  const older = createPrivateKey(key).export({ type: 'sec1', format: 'pem' });
  const stringData = { 'tls.crt': certificate, 'tls.key': older, 'ca.crt': ca.certificate };
  await namespace.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'tls' }, stringData });
}

test('a ring with TLS and one copy of each row goes 2, 3, 2 through kills, and is restored', long, async () => {
  const { namespace, operator, create, ledger, when, logs, kill } = await begin();
  await createCertificate(namespace);
  await create({ shards: 2, tls: { secret: 'tls' } });
  const plain = { ...(await connectionOf(namespace, 'ring')), 'ca.crt': undefined };
  await expect(cql(plain, 'select key from system.local')).rejects.toThrow(/tried for query failed/);
  await expect(namespace.kubectl('exec', 'ring-node-0', '--', 'nodetool', 'version')).rejects.toThrow(/Credentials/);

  await ledger.during(async () => {
    await namespace.patch('store/ring', { shards: 3 });
    await logs(2, /for pending range setup/);
    await kill(2);
    const { status } = await when('Settled');
    expect(status.shards.map(({ state }: Json) => state)).toEqual(['Active', 'Active', 'Active']);
  });
  await ledger.expectAll(rows);

  await ledger.during(async () => {
    await namespace.patch('store/ring', { shards: 2 });
    await logs(2, /LEAVING/);
    await kill(2);
    await when('Settled');
  });
  await ledger.expectAll(rows);
  expect(Object.keys(await uidsOf(namespace, 'ring', 'pvc'))).toHaveLength(2);

  await ledger.during(async () => {
    await kill(1);
    await namespace.expectCondition('store/ring', 'Ready', { status: 'False' });
    await when('Settled');
  });
  await ledger.expectAll(rows);

  await ledger.during(async () => {
    await namespace.patch('store/ring', { shards: 1 });
    await logs(1, /LEAVING/);
    await operator.kill();
    await namespace.patch('store/ring', { shards: 2 });
    await operator.start();
    expect((await when('Settled')).status.shardCount).toBe(2);
  });
  await ledger.expectAll(rows);

  const env = [{ name: 'JVM_EXTRA_OPTS', value: shortWaits }];
  await moveByBackup(namespace, 'ring', 'copy', { engine: 'cassandra', shards: 1, env });
  await ledger.expectAll(rows, 'copy');
});

test('a ring of three changes its replicas, heals, rolls, and says what it cannot do', long, async () => {
  const { namespace, create, change, ledger, when, loseVolume } = await begin();
  await create({ shards: 3 });
  const connection = await connectionOf(namespace, 'ring');
  await ledger.during(() => change({ replicas: 3 }));
  await ledger.expectAll(rows);

  const failures = await ledger.during(async () => {
    await loseVolume(0);
    expect(conditionIn(await when('Reconciling', 'Replacing'), 'Ready').status).toBe('True');
    await namespace.apply(loadJob('ring', rows, 'more'));
    await namespace.wait('batchjob/load-more', 'Complete');
    await when('Settled');
    expect(await cql(connection, 'select id from shop.more')).toHaveLength(rows);

    const { 'ring-node-2': _, ...spared } = await uidsOf(namespace, 'ring', 'pods');
    await namespace.patch('store/ring', { image: 'localhost/absent:1', imagePullPolicy: 'Never' });
    await namespace.expectCondition('store/ring', 'Settled', { message: expect.stringContaining('absent') });
    expect(await uidsOf(namespace, 'ring', 'pods')).toMatchObject(spared);
    await change({ image: null, version: laterCassandraVersion });
    for (const { spec } of await namespace.get('pods', '-l', 'weir.dev/kind=ShardedStore')) {
      expect(spec.containers[0].image).toContain(laterCassandraVersion);
    }
  });
  expect(failures.filter((failure) => /Unauthorized|Authentication|Unavailable/.test(failure))).toEqual([]);
  await ledger.expectAll(rows);

  // Every address changes, and no node remembers having heard from the one that is lost.
  await namespace.kubectl('delete', 'pvc/data-ring-node-1', '--wait=false');
  await namespace.kubectl('delete', 'pods', '-l', 'weir.dev/kind=ShardedStore');
  await namespace.expectCondition('store/ring', 'Ready', { status: 'False' });
  await when('Settled');
  await ledger.expectAll(rows);

  await cql(
    connection,
    "create keyspace own with replication = {'class': 'NetworkTopologyStrategy', 'datacenter1': 3}",
  );
  await ledger.during(async () => {
    await namespace.patch('store/ring', { shards: 2, replicas: 1 });
    const refused = await when('Stalled', 'TooFewNodes');
    expect(conditionIn(refused, 'Stalled').message).toContain('own has a replication factor of 3');
    expect(conditionIn(refused, 'Ready').status).toBe('True');
    await cql({ ...connection, ...(await adminOf(namespace, 'ring')) }, 'drop keyspace own');
    await when('Settled');
  });
  await ledger.expectAll(rows);

  await loseVolume(1);
  const lost = await when('Stalled', 'DataLost');
  expect(conditionIn(lost, 'Ready').status).toBe('False');
  const [consent = ''] = /weir.dev\/give-up-node=[\w-]+/.exec(conditionIn(lost, 'Stalled').message) ?? [];
  await namespace.kubectl('annotate', 'store/ring', consent);
  await when('Settled');
  const { length } = await cql(connection, 'select id from shop.items');
  expect(length).toBeGreaterThan(0);
  expect(length).toBeLessThan(rows);
});
