import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { testFolder } from '../../testing/run.ts';
import { Concealer } from './concealer.ts';
import { knownValues } from './known-values.ts';

const password = 'Tr0ub"4dor/&3-horse-battery';
const concealer = new Concealer(() => [`${password}\n`, 'pw42', 'true', 'Module required password="s3cr3t";']);

test.each([
  password,
  password.toUpperCase(),
  password.slice(0, 14),
  JSON.stringify(password).slice(1, -1),
  encodeURIComponent(password),
  btoa(password),
  'pw42',
  's3cr3t',
])('%s is hidden', (form) => {
  expect(concealer.conceal(`İ said <${form}>, twice: ${form}`)).toBe('İ said <[hidden]>, twice: [hidden]');
});

test.each(['a:', 'ab:', 'abc:'])('so is a password in the base64 of a login that starts with %s', (user) => {
  expect(concealer.conceal(btoa(user + password))).toMatch(/^.{0,8}\[hidden\].{0,4}$/);
});

test("a URL's password is hidden though no Secret has it, and other words are left", () => {
  expect(concealer.conceal('cannot reach pg://ann:p@ss@db:5432/x')).toBe('cannot reach pg://ann:[hidden]@db:5432/x');
  const innocent = 'it is true that a password is required at https://a.test:8080/@me, by pw420 and a horse';
  expect(concealer.conceal(innocent)).toBe(innocent);
});

test('after a rotation, both values are hidden', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  let value = 'first-one';
  const rotating = new Concealer(() => [value]);
  value = 'second-one';
  vi.advanceTimersByTime(1000);
  expect(rotating.conceal('first-one second-one')).toBe('[hidden] [hidden]');
});

test("the values are those of the job's Secrets, and of variables that are named as credentials", () => {
  const folder = testFolder();
  for (const name of ['logins/a/password', 'logins/a/username', 'logins/a/ca.crt', 'mount/deep/any', 'file']) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), name);
  }
  const values = knownValues({
    WEIR_SECRETS: join(folder, 'logins'),
    WEIR_CONCEAL: JSON.stringify({ variables: ['DSN'], paths: [join(folder, 'mount'), join(folder, 'absent')] }),
    DSN: 'dsn',
    PGPASSWORD: 'pg',
    HUB_TOKEN: 'hub',
    WEIR_KAFKA_TLS_KEY_FILE: join(folder, 'file'),
    WEIR_SECRET_A_USERNAME: 'ann',
    HOME: '/home',
  });
  expect(values.sort()).toEqual(['dsn', 'file', 'hub', 'logins/a/password', 'mount/deep/any', 'pg']);
});
