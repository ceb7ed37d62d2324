import { expect, test } from 'vitest';
import { NamespaceHosts } from './namespace-hosts.ts';

const exists = async (host: string) => host.endsWith('.brokers.team.svc');

test.each([
  ['kafka', 'kafka.team.svc'],
  ['kafka-0.brokers', 'kafka-0.brokers.team.svc'],
  ['kafka.other', 'kafka.other'],
  ['127.0.0.1', '127.0.0.1'],
  ['::1', '::1'],
])('the bootstrap host %s is %s', async (host, expected) => {
  const seen: string[] = [];
  await new NamespaceHosts('team', exists).attempt([`${host}:9092`], async (resolve) => void seen.push(resolve(host)));
  expect(seen).toEqual([expected]);
});

test('a failure is tried again only if an advertised name turns out to be short', async () => {
  for (const [advertised, attempts] of [
    ['kafka-1.brokers', ['kafka-1.brokers', 'kafka-1.brokers.team.svc']],
    ['a.test', ['a.test']],
  ] as const) {
    const seen: string[] = [];
    const attempt = new NamespaceHosts('team', exists).attempt(['kafka:9092'], async (resolve) => {
      seen.push(resolve(advertised));
      throw new Error('unreachable');
    });
    await expect(attempt).rejects.toThrow('unreachable');
    expect(seen).toEqual(attempts);
  }
});
