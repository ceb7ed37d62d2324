import { MongoClient } from 'mongodb';
import { expect, onTestFinished, test } from 'vitest';
import type { ApiCall } from './testing/api-proxy.ts';
import { OwnOperator, useOwnNamespace } from './testing/own-operator.ts';
import { adminOf, connectionOf, settled, store } from './testing/store.ts';

const namespace = useOwnNamespace('store-kills');
const isSettling = ({ body }: ApiCall): boolean =>
  body?.status?.conditions.some(({ type, status }: Record<string, string>) => type === 'Settled' && status === 'True');

test('a store is made, with one set of credentials, by operators that each die after their first write', async () => {
  const operator = new OwnOperator(namespace);
  await namespace.apply(store('blog', { engine: 'mongodb' }));
  let last: ApiCall;
  do {
    const killed = operator.killAfterWrite(1);
    await operator.start();
    last = await killed;
  } while (!isSettling(last));
  await settled(namespace, 'blog');

  const secrets = operator.writes.filter(({ path }) => path.includes('/secrets'));
  expect(secrets.map(({ method, body }) => `${method} ${body.metadata.name}`)).toEqual([
    'POST blog-admin',
    'POST blog-connection',
  ]);
  const { uri = '', password } = await connectionOf(namespace, 'blog');
  expect(password).toBe((await adminOf(namespace, 'blog')).applicationPassword);
  const client = new MongoClient(uri);
  onTestFinished(() => client.close());
  expect(await client.db('blog').collection('posts').insertOne({})).toMatchObject({ acknowledged: true });
});
