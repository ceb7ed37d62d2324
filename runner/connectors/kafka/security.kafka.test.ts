import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { type SecureKafka, startSecureKafka } from '../../../e2e/rig/kafka-secure.ts';
import { describeKafka, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { resolveJob } from '../../manifest/resolve.ts';
import { kafkaJob, patience } from '../../stream/testing/kafka-job.ts';
import { at, startJob, testFolder } from '../../testing/run.ts';
import { removeJobState, watchKafka } from './admin.ts';
import { connectKafka } from './client.ts';
import { Cluster } from './cluster.ts';
import { serve } from './testing/relay.ts';
import { ample, buffers, never, plainAdmin, textsOf } from './testing/session.ts';
import { createTopic, produce, readCommitted } from './testing/topics.ts';
import { parseAddress } from './wire/address.ts';
import { noMetadata } from './wire/requests.ts';

let kafka: SecureKafka;

/** Lays Secrets out as a pod has them. */
function mounted(secrets: Record<string, Record<string, string>>, folder = testFolder()) {
  for (const [name, keys] of Object.entries(secrets)) {
    mkdirSync(join(folder, name), { recursive: true });
    for (const [key, value] of Object.entries(keys)) writeFileSync(join(folder, name, key), value);
  }
  return { WEIR_SECRETS: folder };
}

const trust = () => ({ 'ca.crt': kafka.brokerCa });
const login = (username = 'admin') => ({ username, password: kafka.password, ...trust() });
const own = ({ certificate, key }) => ({ 'tls.crt': certificate, 'tls.key': key, ...trust() });
const tls = (listener: string) => ({ brokers: [kafka.listeners[listener]], tls: true, secret: 'user' });
const sasl = (mechanism = 'SCRAM-SHA-512') => ({ ...tls('sasl'), sasl: { mechanism } });
const url = (broker: string) => ({ brokers: [broker], fromEnvironment: true });

async function connect(place, environment) {
  const client = await connectKafka(place, { environment });
  onTestFinished(() => client.close());
  return client;
}

async function roundTrip(place, environment) {
  const client = await connect(place, environment);
  const topic = uniqueName('secure');
  const large = 'x'.repeat(300_000);
  await client.ensureTopics([{ topic, partitions: 1 }]);
  await (await client.producer()).send([{ topic, values: buffers('a', large) }]);
  expect(textsOf((await client.fetch([{ topic, partition: 0, offset: 0 }], ample))[0])).toEqual(['a', large]);
}

type Acl = [resource: keyof typeof AclResourceTypes, name: string, ...operations: (keyof typeof AclOperationTypes)[]];

/** A name that ends in * is a prefix. */
async function allow(...acls: Acl[]) {
  const admin = await plainAdmin(kafka.open);
  const acl = acls.flatMap(([resource, name, ...operations]) =>
    operations.map((operation) => ({
      resourceType: AclResourceTypes[resource],
      resourceName: name.replace(/\*$/, ''),
      resourcePatternType: name.endsWith('*') ? ResourcePatternTypes.PREFIXED : ResourcePatternTypes.LITERAL,
      principal: 'User:job',
      host: '*',
      operation: AclOperationTypes[operation],
      permissionType: AclPermissionTypes.ALLOW,
    })),
  );
  await admin.createAcls({ acl });
  for (const each of acl)
    await expect.poll(async () => (await admin.describeAcls(each)).resources, patience).toHaveLength(1);
}

describeKafka('a secured broker', () => {
  beforeAll(async () => {
    kafka = await startSecureKafka();
  });
  afterAll(() => kafka?.stop());
  afterEach(() => vi.unstubAllEnvs());

  describe('lets in', () => {
    test('TLS', () => roundTrip({ ...tls('tls'), secret: undefined, caSecret: 'ca' }, mounted({ ca: trust() })));

    test("mutual TLS with cert-manager's keys", () => roundTrip(tls('mutual'), mounted({ user: own(kafka.client) })));

    test.each(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'])('%s', (mechanism) =>
      roundTrip(sasl(mechanism), mounted({ user: { ...login(), password: `${kafka.password}\n` } })),
    );

    test("both kinds of Strimzi's users", async () => {
      const { client, clientCa, password } = kafka;
      const user = { 'user.crt': client.certificate, 'user.key': client.key, 'ca.crt': clientCa };
      await roundTrip({ ...tls('mutual'), caSecret: 'ca' }, mounted({ user, ca: trust() }));
      const jaas = `org.apache.kafka.common.security.scram.ScramLoginModule required username="admin" password="${password}";`;
      await roundTrip(
        { ...sasl(), caSecret: 'ca' },
        mounted({ user: { password, 'sasl.jaas.config': jaas }, ca: trust() }),
      );
    });

    test("a manifest's Secret as variables", () =>
      roundTrip(
        { brokers: [kafka.listeners.saslplain], sasl: { mechanism: 'PLAIN' }, secret: 'my-user' },
        { WEIR_SECRET_MY_USER_USERNAME: 'admin', WEIR_SECRET_MY_USER_PASSWORD: kafka.password },
      ));

    test('a broker that is dialled by another name than its own, as the operator does', async () => {
      const options = { environment: mounted({ user: login() }), resolveHost: () => '127.0.0.1', timeoutMs: 60_000 };
      await expect(removeJobState(sasl(), uniqueName('job'), options)).resolves.toBeUndefined();
    });

    test('requests that are never retried, across several lifetimes of a login', async () => {
      const cluster = new Cluster(sasl('PLAIN'), { environment: mounted({ user: login() }) });
      onTestFinished(() => cluster.close());
      for (const end = performance.now() + 2500; performance.now() < end; await cluster.pause(1200)) {
        expect((await cluster.send(parseAddress(kafka.listeners.sasl), noMetadata())).brokers).toHaveLength(1);
      }
    });

    test('a client whose Secret was mended while it ran', async () => {
      const environment = mounted({ user: { ...login(), password: 'old' } });
      const cluster = new Cluster(sasl(), { environment });
      onTestFinished(() => cluster.close());
      await expect(cluster.reach()).rejects.toMatchObject({ reason: 'AuthenticationFailed' });
      mounted({ user: login() }, environment.WEIR_SECRETS);
      await cluster.reach();
    });
  });

  const plainText = (listener: string) => ({ brokers: [kafka.listeners[listener]] });
  const wrong = () => ({ ...login(), password: `${kafka.password}-wrong` });
  test.each([
    [
      'a wrong password for PLAIN',
      () => [sasl('PLAIN'), wrong()],
      /refused the user name or the password. Check .*"password" of the Secret "user"/,
    ],
    ['a wrong password for SCRAM', () => [sasl(), wrong()], /refused the user name or the password/],
    ['an unknown user', () => [sasl(), login('nobody')], /refused the user name or the password/],
    [
      'a wrong password behind a dead broker',
      async () => [
        { ...sasl(), brokers: [`127.0.0.1:${await serve((socket) => socket.destroy())}`, kafka.listeners.sasl] },
        wrong(),
      ],
      /refused the user name/,
    ],
    [
      'another mechanism',
      () => [{ ...sasl(), ...plainText('saslplain'), tls: false }, login()],
      /does not take SCRAM-SHA-512. It offers PLAIN. Set "sasl: { mechanism: PLAIN }"/,
    ],
    ['no SASL', () => [tls('sasl'), trust()], /needs SASL. It offers PLAIN, SCRAM-SHA-256, SCRAM-SHA-512. Set/],
    ['no SASL and no TLS', () => [plainText('saslplain')], /needs SASL/],
    ['SASL where there is none', () => [{ ...sasl(), ...tls('tls') }, login()], /does not use SASL. Remove sasl/],
    ['plain text at a TLS port', () => [plainText('tls')], /needs TLS. Add "tls: true"/],
    ['a URL at a TLS port', () => [url(kafka.listeners.sasl)], /needs TLS. Set WEIR_KAFKA_TLS=true/],
    ['TLS at a plain port', () => [{ ...sasl(), brokers: [kafka.open] }, login()], /is plain text. Remove "tls: true"/],
    ['a private CA', () => [{ ...plainText('tls'), tls: true }], /not signed by a public CA.*caSecret/],
    ['the wrong CA', () => [tls('tls'), { 'ca.crt': kafka.clientCa }], /not signed by the CA in the key "ca.crt"/],
    [
      'a misnamed certificate',
      () => [{ ...tls('tls'), brokers: [kafka.listeners.tls.replace('localhost', '127.0.0.1')] }, trust()],
      /is for DNS:localhost, not for 127.0.0.1/,
    ],
    ['no client certificate', () => [tls('mutual'), trust()], /wants a client certificate.*"tls.crt"/],
    ['an untrusted client certificate', () => [tls('mutual'), own(kafka.stranger)], /refused the client certificate/],
    [
      "another certificate's key",
      () => [tls('mutual'), own({ ...kafka.client, key: kafka.stranger.key })],
      /does not belong/,
    ],
    ['a key that is none', () => [tls('mutual'), own({ ...kafka.client, key: kafka.password })], /no private key in/],
    ['a CA that is none', () => [tls('tls'), { 'ca.crt': kafka.password }], /no certificate in the key "ca.crt"/],
    ['a missing key', () => [sasl(), { username: 'admin' }], /needs the key "password" of the Secret "user"/],
    [
      'a missing Secret',
      () => [sasl()],
      /Set WEIR_SECRET_USER_USERNAME to the value, or WEIR_SECRET_USER_USERNAME_FILE/,
    ],
  ])('gives the cause and the fix of %s, and no credential', async (_, arrange, message) => {
    const [place, user] = await arrange();
    const error = await connect(place, user ? mounted({ user }) : {}).catch((error) => error);
    expect(error).toMatchObject({ permanent: true, message: expect.stringMatching(message) });
    expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(new RegExp(`${kafka.password}|PRIVATE KEY`));
  });

  test('serves a batch whose URLs take everything from the environment', async () => {
    const [input, output] = [uniqueName('in'), uniqueName('out')];
    await createTopic(kafka.open, input, 1);
    await produce(kafka.open, input, [{ value: '{"n":1}' }, { value: '{"n":2}' }]);
    vi.stubEnv('WEIR_KAFKA_SASL_MECHANISM', 'scram-sha-256');
    vi.stubEnv('WEIR_KAFKA_USERNAME', 'job');
    vi.stubEnv('WEIR_KAFKA_PASSWORD', kafka.password);
    vi.stubEnv('WEIR_KAFKA_CA_CRT_FILE', join(mounted({ ca: trust() }).WEIR_SECRETS, 'ca', 'ca.crt'));
    const id = uniqueName('batch');
    await allow(
      ['TOPIC', input, 'READ'],
      ['TOPIC', output, 'WRITE', 'CREATE'],
      ['TRANSACTIONAL_ID', `${id}.*`, 'WRITE'],
    );
    const spec = {
      tables: [{ name: 't', columns: 'n integer' }],
      steps: [{ name: 's', sql: 'select sum(n) as n from t' }],
    };
    const to = (topic: string) => `kafka://${kafka.listeners.sasl}/${topic}`;
    const overrides = { id, inputs: [`t=${to(input)}`], output: to(output) };
    await startJob(resolveJob({ kind: 'BatchJob', metadata: { name: 'sum' }, spec }, { overrides })).done;
    expect(await readCommitted(kafka.open, output)).toMatchObject([{ value: '{"n":3}' }]);
  });

  test('runs a stream exactly once through a restart, and removes its state, with the documented ACLs alone', async () => {
    const steps = [
      { name: 'sums', windows: [{ size: '10s' }], sql: 'select k, sum(v)::int as v from events group by k' },
    ];
    const job = await kafkaJob(2, { steps }, { broker: kafka.open });
    await allow(
      ['TOPIC', job.input, 'READ'],
      ['TOPIC', job.output, 'WRITE'],
      ['TOPIC', `${job.id}.*`, 'CREATE', 'READ', 'WRITE', 'DELETE'],
      ['GROUP', job.id, 'READ', 'DELETE'],
      ['TRANSACTIONAL_ID', `${job.id}.*`, 'WRITE'],
    );
    vi.stubEnv('WEIR_SECRETS', mounted({ user: login('job') }).WEIR_SECRETS);
    const secured = {
      sources: [{ ...job.spec.sources[0], kafka: { ...sasl(), topic: job.input } }],
      sinks: [{ kafka: { ...sasl(), topic: job.output } }],
    };
    const rowsAt = (second: number) => [0, 1].map((partition) => ({ partition, k: 'a', v: 1, time: at(second) }));
    await job.send([...rowsAt(1), ...rowsAt(11), { k: null }]);
    const first = job.start({}, secured);
    await expect.poll(job.results, patience).toHaveLength(1);
    await first.stop();
    await job.send([...rowsAt(12), ...rowsAt(21)]);
    const second = job.start({ drain: true }, secured);
    await second.done;
    expect((await job.results()).map(({ v }) => v)).toEqual([2, 4, 2]);
    expect(await job.letters()).toHaveLength(1);
    expect([...first.warnings, ...second.warnings].filter((warning) => /Kafka/.test(warning))).toEqual([]);

    const watcher = watchKafka(sasl(), {});
    onTestFinished(() => watcher.close());
    expect(await watcher.committed(job.id)).toContainEqual(expect.objectContaining({ topic: job.input }));
    expect(await watcher.unread([{ topic: job.input, partition: 1, offset: 3 }])).toMatchObject([{ lag: 1 }]);
    expect(await watcher.offsetRetentionMs(job.id)).toBeUndefined();
    await watcher.renew(job.id, never);

    await removeJobState(sasl(), job.id, { timeoutMs: 60_000 });
    const admin = await plainAdmin(kafka.open);
    const left = async () => (await admin.listTopics()).filter((topic) => topic.startsWith(`${job.id}.`));
    await expect.poll(left, patience).toEqual([`${job.id}.dead-letters`]);
  });

  test('names each missing ACL by its operation and resource', async () => {
    const [hidden, seen, absent, name, allowed] = ['hidden', 'seen', 'absent', 'name', 'allowed'].map(uniqueName);
    await Promise.all([hidden, seen].map((topic) => createTopic(kafka.open, topic, 1)));
    await produce(kafka.open, seen, [{ value: 'a' }]);
    await allow(
      ['TOPIC', seen, 'DESCRIBE'],
      ['TOPIC', absent, 'WRITE'],
      ['TRANSACTIONAL_ID', allowed, 'WRITE'],
      ['GROUP', allowed, 'READ'],
    );
    const environment = mounted({ user: login('job') });
    const client = await connect(sasl(), environment);
    const records = [{ topic: seen, values: buffers('a') }];
    const transactional = (id: string) => client.transactionalProducer(id, { timeoutMs: 60_000 });
    const cases = [
      [() => client.partitionCount(hidden), `Read (to read it) or Write (to write to it) on topic "${hidden}"`],
      [() => client.fetch([{ topic: seen, partition: 0, offset: 0 }], ample), `Read on topic "${seen}"`],
      [async () => (await client.producer()).send(records), `Write on topic "${seen}"`],
      [async () => (await transactional(allowed)).send(records), `Write on topic "${seen}"`],
      [() => client.ensureTopics([{ topic: absent, partitions: 1 }]), `Create on topic "${absent}"`],
      [() => client.growTopic(seen, 2), `Alter on topic "${seen}"`],
      [() => client.deleteRecordsBefore([{ topic: seen, partition: 0, offset: 1 }]), `Delete on topic "${seen}"`],
      [
        () => client.group(name, { sessionTimeoutMs: 9000, rebalanceTimeoutMs: 9000 }).join(1, never),
        `Read on group "${name}"`,
      ],
      [() => removeJobState(sasl(), allowed, { timeoutMs: 60_000, environment }), `Delete on group "${allowed}"`],
      [() => transactional(name), `Write on transactional id "${name}"`],
    ];
    for (const [call, acl] of cases) {
      const message = expect.stringContaining(`Allow the job's Kafka user ${acl}.`);
      await expect(call()).rejects.toMatchObject({ reason: 'AccessDenied', permanent: true, message });
    }
  });
});
