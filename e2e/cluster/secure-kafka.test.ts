import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { jsonLines, Kafka } from './testing/kafka.ts';
import { job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('secure');
const kafka = new Kafka(namespace);
const password = 'never-shown';

/** The quickstart's broker, with a SASL listener beside the open one that the test's own tools use. */
async function startBroker(): Promise<void> {
  const manifest = readFileSync('manifests/quickstart/kafka.yaml', 'utf8');
  const [service, broker] = parseAllDocuments(manifest).map((document) => document.toJS());
  const { env } = broker.spec.template.spec.containers[0];
  const additions = {
    KAFKA_LISTENERS: ',SECURE://:9095',
    KAFKA_ADVERTISED_LISTENERS: ',SECURE://kafka:9095',
    KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: ',SECURE:SASL_PLAINTEXT',
  };
  for (const variable of env) if (variable.name in additions) variable.value += additions[variable.name];
  env.push(
    { name: 'KAFKA_SASL_ENABLED_MECHANISMS', value: 'PLAIN' },
    {
      name: 'KAFKA_LISTENER_NAME_SECURE_PLAIN_SASL_JAAS_CONFIG',
      value: `org.apache.kafka.common.security.plain.PlainLoginModule required user_job="${password}";`,
    },
  );
  service.spec.ports.push({ name: 'secure', port: 9095 });
  await namespace.apply(service, broker);
  await namespace.kubectl('rollout', 'status', 'statefulset/kafka', '--timeout=300s');
}

test('a job waits for its Secret, logs in with it, shows it nowhere, and is cleaned up with it', async () => {
  const place = (topic: string) => ({ brokers: ['kafka:9095'], topic, sasl: { mechanism: 'PLAIN' }, secret: 'user' });
  const target = 'streamjob/copy';
  await namespace.apply(
    job('StreamJob', 'copy', {
      sources: [
        { name: 'clicks', kafka: place('in'), columns: 'page varchar, n integer', fromRecord: { page: 'key' } },
      ],
      steps: [{ name: 'copy', sql: 'from clicks' }],
      sinks: [{ kafka: place('out'), key: ['page'] }],
    }),
  );
  await startBroker();
  await namespace.expectCondition(target, 'Ready', { status: 'False', reason: 'SecretMissing' });
  await kafka.createTopic('in', 1);
  await namespace.apply({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 'user' },
    stringData: { username: 'job', password },
  });
  await kafka.produce('in', [['home', '{"n":1}']]);
  await namespace.wait(target, 'Ready');
  expect(jsonLines(await kafka.read('out', 1))).toEqual([{ page: 'home', n: 1 }]);

  const shown = [
    await namespace.kubectl('get', 'weir,configmaps,deployments,events', '-o', 'json'),
    await namespace.kubectl('logs', '-l', 'weir.dev/name=copy', '--tail=-1'),
  ];
  expect(shown.join()).not.toContain(password);

  expect(await kafka.groups()).toContain(`${namespace.name}.copy`);
  await namespace.kubectl('delete', target);
  expect(await kafka.groups()).not.toContain(`${namespace.name}.copy`);
});
