import { expect, test } from 'vitest';
import { manifestOf } from './testing/cases.ts';
import { validateManifest } from './validate.ts';

const problemsOf = (changes: object) => validateManifest(manifestOf('BatchJob', changes)).map(({ message }) => message);
const kafka = { brokers: ['kafka:9092'], topic: 't' };
const url = 'https://ann:hunter2@files.test/a.csv';

test.each([
  ['params.url', { params: { url } }],
  ['params.dbPassword', { params: { dbPassword: 'hunter2' } }],
  ['env[0].value', { env: [{ name: 'AWS_SECRET_ACCESS_KEY', value: 'hunter2' }] }],
  ['env[0].value', { env: [{ name: 'AWS_SECRET_ACCESS_KEY', value: '/a/hunter2' }] }],
  ['env[0].value', { env: [{ name: 'FROM', value: url }] }],
  ['initContainers[0].args[0]', { initContainers: [{ name: 'i', args: [`curl ${url}`] }] }],
  ['sinks[0].file.path', { sinks: [{ file: { path: url } }] }],
  ['sinks[0].kafka.brokers[0]', { sinks: [{ kafka: { ...kafka, brokers: ['ann:hunter2@kafka:9092'] } }] }],
  ['sinks[0].kafka', { sinks: [{ kafka: { ...kafka, password: 'hunter2' } }] }],
])('a credential in %s is refused, and not repeated', (field, changes) => {
  const [message, ...others] = problemsOf(changes);
  expect([message?.split(' ')[0], others]).toEqual([field, []]);
  expect(message).toContain('in a Secret');
  expect(message).not.toContain('hunter2');
});

test('references to credentials, and data that looks like one, are accepted', () => {
  expect(
    problemsOf({
      params: { token: 'word', key: 'k', min_password: 8, maskPassword: 'yes', site: 'https://a.test:8080/@ann' },
      steps: [{ name: 's', sql: `select '${url}'` }],
      env: [
        { name: 'PASSWORD', valueFrom: { secretKeyRef: { name: 's', key: 'k' } } },
        { name: 'USE_API_KEY', value: 'false' },
        { name: 'TLS_PRIVATE_KEY', value: '/login/tls.key' },
        { name: 'PASSWORD_FILE', value: '/login/password' },
      ],
      initContainers: [{ name: 'i', args: ['curl "https://ann:$PASSWORD@files.test"', 'docker://data:1@sha256:ab'] }],
    }),
  ).toEqual([]);
});
