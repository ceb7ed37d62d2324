import { expect, test } from 'vitest';
import { secretsIn } from '../secrets/secret.ts';
import { accessTo } from './access.ts';

const brokers = ['kafka:9092'];
const login = { WEIR_KAFKA_SASL_MECHANISM: 'plain', WEIR_KAFKA_USERNAME: 'me', WEIR_KAFKA_PASSWORD: 'hunter2' };
const access = (place, environment) => accessTo({ brokers, ...place }, secretsIn(environment), environment);

test("the variables for URLs never reach a manifest's places", async () => {
  expect((await access({ fromEnvironment: true }, login)).sasl).toMatchObject({ mechanism: 'PLAIN', username: 'me' });
  expect((await access({}, login)).sasl).toBeUndefined();
  await expect(access({ sasl: { mechanism: 'PLAIN' }, secret: 'prod' }, login)).rejects.toThrow('WEIR_SECRET_PROD_');
});

test.each([
  [{ WEIR_KAFKA_TLS: 'ture' }, 'WEIR_KAFKA_TLS must be true or false.'],
  [{ WEIR_KAFKA_SASL_MECHANISM: '' }, /WEIR_KAFKA_SASL_MECHANISM is missing/],
  [{ WEIR_KAFKA_SASL_MECHANISM: 'GSSAPI' }, /one of PLAIN, SCRAM-SHA-256, SCRAM-SHA-512/],
  [{ WEIR_KAFKA_PASSWORD: '' }, /needs WEIR_KAFKA_PASSWORD, which is missing or empty/],
  [
    { WEIR_KAFKA_PASSWORD: '', WEIR_KAFKA_PASSWORD_FILE: 'hunter2' },
    /^Cannot read the file in WEIR_KAFKA_PASSWORD_FILE: there is no such file[^2]*$/,
  ],
  [{ WEIR_KAFKA_TLS_KEY: 'key' }, /needs WEIR_KAFKA_TLS_CRT/],
])('%j is refused', async (change, message) => {
  await expect(access({ fromEnvironment: true }, { ...login, ...change })).rejects.toThrow(message);
});
