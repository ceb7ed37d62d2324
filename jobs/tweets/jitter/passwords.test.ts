import { expect, it } from 'vitest';
import { hashPassword, isPasswordOf } from './passwords.ts';

it('salts each hash, and takes the password however it is composed', async () => {
  const [hash, again] = await Promise.all([hashPassword('caf\u00e9 noir'), hashPassword('caf\u00e9 noir')]);
  expect(hash).not.toBe(again);
  expect(await isPasswordOf(hash, 'cafe\u0301 noir')).toBe(true);
  expect(await isPasswordOf(hash, 'cafe noir')).toBe(false);
});

it.each([undefined, null, '', 'secret', 'scrypt-1$$'])('lets nobody in by the hash %j', async (hash) => {
  expect(await isPasswordOf(hash, hash ?? '')).toBe(false);
});
