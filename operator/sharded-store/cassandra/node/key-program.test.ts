import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { expect, it } from 'vitest';
import { keyProgram } from './key-program.ts';

const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
const ec = (namedCurve: string) => generateKeyPairSync('ec', { namedCurve }).privateKey;
const curveBlock = '-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n';

it.each([
  ['RSA', 'pkcs1', rsa, ''],
  ['RSA', 'pkcs8', rsa, ''],
  ['P-256', 'sec1', ec('P-256'), curveBlock],
  ['P-384', 'sec1', ec('P-384'), ''],
  ['P-521', 'sec1', ec('P-521'), ''],
] as const)('gives the %s key in %s as OpenSSL would in PKCS #8', (_, type, key, before) => {
  const program = `${keyProgram}\nimport sys\nsys.stdout.write(as_pkcs8(sys.stdin.read()))`;
  const input = `${before}${key.export({ type, format: 'pem' })}`;
  expect(execFileSync('python3', ['-c', program], { input, encoding: 'utf8' })).toBe(
    key.export({ type: 'pkcs8', format: 'pem' }),
  );
});
