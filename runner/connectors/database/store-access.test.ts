import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testFolder } from '../../testing/run.ts';
import { knownValues } from '../secrets/known-values.ts';
import { storeAccess } from './store-access.ts';

const keys = {
  engine: 'mongodb',
  servers: 'a.team.svc:27017,b:27017',
  port: '27017',
  username: 'app',
  password: 'hunter22',
};

function mounted(values) {
  const folder = testFolder();
  mkdirSync(join(folder, 'blog-connection'));
  for (const [key, value] of Object.entries(values)) writeFileSync(join(folder, 'blog-connection', key), value);
  return { WEIR_SECRETS: folder };
}

test('a store is reached through its Secret, of which only the password is kept out of messages', async () => {
  const environment = mounted(keys);
  expect(await storeAccess('blog', 'mongodb', environment)).toMatchObject({
    servers: ['a.team.svc:27017', 'b:27017'],
    login: { username: 'app', password: 'hunter22' },
    tls: undefined,
  });
  expect(knownValues(environment)).toEqual(['hunter22']);
});

test.each([
  [{ ...keys, engine: 'cassandra' }, 'The store "blog" runs Cassandra, but the job names it under mongodb.'],
  [{ ...keys, servers: 'mongodb://a' }, 'as host:port'],
  [{ ...keys, password: '' }, 'needs the key "password" of the Secret "blog-connection"'],
  [{ ...keys, 'ca.crt': 'nonsense' }, 'There is no certificate in the key "ca.crt"'],
])('a Secret with %j is refused', async (values, message) => {
  await expect(storeAccess('blog', 'mongodb', mounted(values))).rejects.toThrow(message);
});

test('without the Secret, the message says how to supply it or to do without', async () => {
  await expect(storeAccess('blog', 'mongodb', {})).rejects.toThrow(
    /\$WEIR_SECRETS\/blog-connection, or set WEIR_SECRET_BLOG_CONNECTION_SERVERS.*--output/,
  );
});
