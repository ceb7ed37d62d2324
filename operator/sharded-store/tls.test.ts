import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { conditionOf } from '../kube/conditions.ts';
import { encoded } from './secret-values.ts';
import { StoreWorld } from './testing/store-world.ts';

function selfSigned() {
  const request = 'req -x509 -newkey ed25519 -noenc -subj /CN=blog -keyout -'.split(' ');
  const printed = execFileSync('openssl', request, { encoding: 'utf8', stdio: 'pipe' });
  const [key = '', certificate = ''] = printed.split(/(?=-----BEGIN CERTIFICATE)/);
  return { 'tls.crt': certificate, 'tls.key': key, 'ca.crt': certificate };
}

const [first, second] = [selfSigned(), selfSigned()];
const restarts = (world: StoreWorld) => world.writes.filter((write) => write === 'remove Pod').length;

function worldWith(values: Record<string, string>) {
  const world = new StoreWorld({ tls: { secret: 'tls' } });
  return { world, secret: world.put('Secret', 'tls', { data: encoded(values) }) };
}

test.each([
  [{ 'ca.crt': '' }, 'lacks ca.crt'],
  [{ 'tls.crt': 'text' }, 'tls.crt that is not a certificate'],
  [{ 'tls.key': 'text' }, 'not a private key'],
  [{ 'ca.crt': 'text' }, 'ca.crt that is not a certificate'],
  [{ 'tls.key': second['tls.key'] }, 'not the key of its tls.crt'],
])('a new store waits for a sound Secret: %#', async (change, words) => {
  const { world, secret } = worldWith({ ...first, ...change });
  expect(await world.converge()).toMatchObject({ reason: 'TlsSecretInvalid', message: expect.stringContaining(words) });
  expect(world.all('StatefulSet')).toEqual([]);
  secret.data = encoded(first);
  expect((await world.converge())?.status).toBe('True');
});

test('a renewal restarts the members and reaches clients, and the same certificate anew does not', async () => {
  const { world, secret } = worldWith(first);
  await world.converge();
  world.drop(secret);
  const anew = world.put('Secret', 'tls', { data: encoded({ ...first, note: 'unused' }) });
  await world.converge();
  expect(restarts(world)).toBe(0);

  anew.data = encoded(second);
  expect([(await world.converge())?.status, restarts(world)]).toEqual(['True', 1]);
  expect(world.values('blog-connection')).toMatchObject({
    'ca.crt': second['ca.crt'],
    uri: expect.stringContaining('tls=true'),
  });
});

test('while the Secret is gone the store serves, and no member is restarted', async () => {
  const { world, secret } = worldWith(first);
  await world.converge();
  world.drop(secret);
  world.change(world.store, { podLabels: { a: 'b' } });
  expect((await world.converge())?.reason).toBe('TlsSecretMissing');
  expect([conditionOf(world.store, 'Ready')?.status, world.access?.ca, restarts(world)]).toEqual([
    'True',
    first['ca.crt'],
    0,
  ]);
});
