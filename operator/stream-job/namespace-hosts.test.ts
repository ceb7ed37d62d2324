import { expect, test } from 'vitest';
import { withNamespaceHosts } from './namespace-hosts.ts';

const exists = async (host: string) => host.endsWith('.brokers.team.svc');

test.each([
  ['kafka', 'kafka.team.svc'],
  ['kafka-0.brokers', 'kafka-0.brokers.team.svc'],
  ['kafka.other', 'kafka.other'],
  ['127.0.0.1', '127.0.0.1'],
  ['::1', '::1'],
])('the bootstrap host %s is %s', async (host, expected) => {
  const seen: string[] = [];
  await withNamespaceHosts('team', [`${host}:9092`], exists, async (resolve) => void seen.push(resolve(host)));
  expect(seen).toEqual([expected]);
});

test('a failure is tried again only if an advertised name turns out to be short', async () => {
  for (const [advertised, attempts] of [
    ['kafka-1.brokers', ['kafka-1.brokers', 'kafka-1.brokers.team.svc']],
    ['a.test', ['a.test']],
  ] as const) {
    const seen: string[] = [];
    const attempt = withNamespaceHosts('team', ['kafka:9092'], exists, async (resolve) => {
      seen.push(resolve(advertised));
      throw new Error('unreachable');
    });
    await expect(attempt).rejects.toThrow('unreachable');
    expect(seen).toEqual(attempts);
  }
});
