import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { resolveJob } from './resolve.ts';

const security = { tls: true, sasl: { mechanism: 'PLAIN' }, secret: 'prod' };
const brokers = ['a:9092', 'b:9092'];
const spec = {
  sources: [{ name: 'votes', kafka: { brokers, topic: 'in', ...security } }],
  sinks: [{ kafka: { brokers, topic: 'out', ...security }, key: ['k'], columns: ['v'] }],
};
const resolve = (overrides = {}, changes = {}, kind = 'StreamJob') =>
  resolveJob({ kind, metadata: { name: 'job' }, spec: { ...spec, ...changes } }, { overrides });

test("the home is reached as its source is, and a URL for the manifest's brokers too", () => {
  expect(resolve().home).toEqual({ brokers, ...security });
  const job = resolve({ inputs: ['votes=kafka://b/other'], output: 'kafka://a,b/copy' });
  expect(job.home).toEqual({ brokers: ['b:9092'], ...security });
  expect(job.sinks[0]).toMatchObject({ location: { topic: 'copy', ...security }, key: ['k'], atLeastOnce: false });
});

test.each(['c:9092', 'a:9093', 'a:9092,c:9092'])("a URL for %s gets none of the manifest's credentials", (hosts) => {
  const job = resolve({ inputs: [`votes=kafka://${hosts}/in`], output: `kafka://${hosts}/out` });
  expect(job.home).toEqual({ brokers: hosts.split(','), fromEnvironment: true });
  expect(JSON.stringify(job)).not.toContain('prod');
});

test('a sink that is sent to a file loses its key, and keeps its columns', () => {
  const [sink] = resolve({ output: 'out.csv' }).sinks;
  expect([sink.key, sink.columns]).toEqual([undefined, ['v']]);
});

test('a stream has one user at home, and a batch one for each place', () => {
  const sinks = [{ kafka: { brokers, topic: 'out', ...security, secret: 'other' } }];
  expect(() => resolve({}, { sinks })).toThrow(/as one user. Give it the same tls, sasl, secret/);
  expect(resolve({}, { sinks }, 'BatchJob').sinks[0].location).toMatchObject({ secret: 'other' });
});

test.each([
  { inputs: ['votes=kafka://me:hun@ter/2@a/in'] },
  { inputs: ['kafka://me:hunter2@a/in'] },
  { inputs: ['kafka://me:hunter=2@a/in'] },
  { output: 'kafka://a/out?password=hunter2' },
])('a login in %j is refused and not shown', (overrides) => {
  expect(() => resolve(overrides)).toThrow(
    expect.toSatisfy(
      (error) =>
        /takes no login|a name and a place/.test(error.message) &&
        !inspect(error, { depth: null }).includes('me:') &&
        !error.message.includes('hun'),
    ),
  );
});
