import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** One of OWASP's settings for scrypt. It takes 16 MiB a hash, so that a small pod can check several at once. */
const cost = { N: 2 ** 14, r: 8, p: 5 };
/** Names the settings too. Other settings need another version. */
const version = 'scrypt-1';
const keyBytes = 32;

export async function hashPassword(password: string, salt: Buffer = randomBytes(16)): Promise<string> {
  return [version, salt.toString('base64url'), (await keyOf(password, salt)).toString('base64url')].join('$');
}

/** No password fits a hash that is missing or in another form. */
export async function isPasswordOf(hash: string | null | undefined, password: string): Promise<boolean> {
  const [form, salt = '', key = ''] = hash?.split('$') ?? [];
  const expected = Buffer.from(key, 'base64url');
  if (form !== version || expected.length !== keyBytes) return false;
  return timingSafeEqual(expected, await keyOf(password, Buffer.from(salt, 'base64url')));
}

function keyOf(password: string, salt: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose the same letters.
    scrypt(password.normalize('NFKC'), salt, keyBytes, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
