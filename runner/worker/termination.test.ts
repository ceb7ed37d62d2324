import { expect, it } from 'vitest';
import { JobError } from '../errors.ts';
import { UsageError } from '../manifest/usage-error.ts';
import { describeFailure, encodeTermination } from './termination.ts';

const rows = { read: 1, rejected: 0, late: 0, written: 0 };

it.each([
  [new UsageError(['wrong']), 2, 'InvalidSpec', true],
  [new JobError('BrokerUnreachable', 'wrong', { permanent: false }), 1, 'BrokerUnreachable', false],
  [new TypeError('wrong'), 1, 'InternalError', false],
])('describes %o', (error, exitCode, reason, permanent) => {
  expect(describeFailure(error, rows)).toEqual({
    exitCode,
    termination: { version: 1, outcome: 'failed', reason, permanent, message: 'wrong', rows },
  });
});

it.each(['x', '😀', '\u0001', '"'])('cuts a long message of %j to valid JSON that keeps both ends', (filler) => {
  const json = encodeTermination({ version: 1, outcome: 'failed', message: `Place${filler.repeat(9000)}Fix.`, rows });
  expect(Buffer.byteLength(json)).toBeLessThan(4096);
  expect(JSON.parse(json)).toMatchObject({ rows, message: expect.stringMatching(/^Place.* … .*Fix\.$/s) });
});
