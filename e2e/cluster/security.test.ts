import { randomBytes } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { system } from './testing/chart.ts';
import { job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('security');
const elsewhere = useNamespace('security-other');

const password = `planted-${randomBytes(12).toString('hex')}`;
const written = `written-${randomBytes(12).toString('hex')}`;
const secret = (name: string) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name }, stringData: { password } });
const fromSecret = { name: 'WORD', valueFrom: { secretKeyRef: { name: 'login', key: 'password' } } };
const asText = '$(WORD) $$ $$(WORD) `id` $HOME';

const functions = `
  const columns = { input: { n: 'integer' }, output: { n: 'integer' }, run: (rows) => rows };
  export const crash = { ...columns, setup() {
    console.log('header', btoa('user:' + process.env.password));
    console.error('login', process.env.password, 'refused');
    process.exit(3);
  } };
  export const echo = { ...columns, setup() { throw new Error(process.env.TEXT + '\\u001b[2J ' + process.env.WORD); } };`;

const one = { name: 'one', sql: 'select 1 as n' };
const calling = (name: string) => ({
  steps: [one, { name: 'called', call: { module: '/code/f.ts', function: name } }],
  volumes: [{ name: 'code', configMap: { name: 'code' } }],
  volumeMounts: [{ name: 'code', mountPath: '/code' }],
});
const loggingIn = (secret: string) => ({
  sinks: [{ kafka: { brokers: ['localhost:9092'], topic: 't', sasl: { mechanism: 'PLAIN' }, secret } }],
});

/** Each job, and words of its message that show it to have failed as meant. */
const failures: Record<string, [spec: object, words: string]> = {
  'secret-as-rows': [
    {
      sources: [{ name: 'rows', file: { path: '/login/password' }, columns: 'n integer', format: { header: true } }],
      steps: [{ name: 'every', sql: 'from rows' }],
      volumes: [{ name: 'login', secret: { secretName: 'login' } }],
      volumeMounts: [{ name: 'login', mountPath: '/login' }],
    },
    '[hidden]',
  ],
  crash: [{ ...calling('crash'), envFrom: [{ secretRef: { name: 'login' } }] }, 'login [hidden] refused'],
  echo: [{ ...calling('echo'), env: [fromSecret, { name: 'TEXT', value: asText }] }, `${asText}\\u001b[2J [hidden]`],
  init: [
    { initContainers: [{ name: 'fetch', command: ['sh', '-c', 'echo "$WORD"; exit 1'], env: [fromSecret] }] },
    'Its log is not quoted',
  ],
  written: [{ params: { url: `https://ann:${written}@files.invalid` } }, 'params.url holds a credential'],
  foreign: [loggingIn('theirs'), 'There is no Secret "theirs"'],
};

beforeAll(async () => {
  await elsewhere.apply(secret('theirs'));
  await namespace.apply(
    secret('login'),
    { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'code' }, data: { 'f.ts': functions } },
    ...Object.entries(failures).map(([name, [spec]]) =>
      job('BatchJob', name, { steps: [one], sinks: [{ file: { path: '/tmp/out.jsonl' } }], retries: 0, ...spec }),
    ),
  );
});

test('jobs that fail over a password say why, and it is nowhere but in its Secret', async () => {
  for (const [name, [, words]] of Object.entries(failures)) {
    await namespace.expectCondition(`batchjob/${name}`, 'Ready', { message: expect.stringContaining(words) });
  }
  const statuses = JSON.stringify((await namespace.get('weir')).map(({ status }) => status));
  const [objects, workerLogs, operatorLog] = await Promise.all([
    namespace.kubectl('get', 'pods,jobs,configmaps,controllerrevisions,events', '-o', 'json'),
    namespace.kubectl('logs', '-l', 'weir.dev/name in (secret-as-rows, crash, echo)', '--tail=-1'),
    system.kubectl('logs', '-l', 'app.kubernetes.io/name=weir-operator', '--tail=-1'),
  ]);
  expect(workerLogs).toContain('[hidden]');
  expect(operatorLog).toContain(namespace.name);
  // Whatever precedes a text in base64, one of these is part of the result.
  const forms = [password, written].flatMap((text) => [
    text.slice(0, 20),
    ...[0, 1, 2].map((skipped) => btoa(text.slice(skipped, skipped + 18))),
  ]);
  for (const [place, text] of Object.entries({ statuses, objects, workerLogs, operatorLog })) {
    const found = forms.filter((form) => text.includes(form));
    expect(found, place).toEqual([]);
  }
});

test.each(['NAMESPACE/theirs', '../../NAMESPACE/secrets/theirs'])('a job cannot name the Secret %s', async (path) => {
  const reaching = job('BatchJob', 'reach', { steps: [one], ...loggingIn(path.replace('NAMESPACE', elsewhere.name)) });
  await expect(namespace.apply(reaching)).rejects.toThrow('must be the name of a Secret');
});
