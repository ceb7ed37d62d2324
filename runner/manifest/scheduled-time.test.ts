import { expect, test } from 'vitest';
import { resolveJob } from './resolve.ts';

const steps = [{ name: 'one', sql: 'select 1' }];
const sinks = [{ file: { path: '/out/$scheduledDate.csv' } }];
const occasion = { time: '2030-01-01T23:30:00Z', timeZone: 'Europe/Berlin' };
const resolve = (spec: object, options: object = {}) =>
  resolveJob({ kind: 'BatchJob', metadata: { name: 'job' }, spec: { steps, sinks, ...spec } }, options);
const withParam = (param: string) => ({ overrides: { params: [param] } });

test.each([undefined, { steps }, { steps, params: { scheduledTime: '1999-01-01' } }])(
  "a run has its time, and that time's date in its zone, with the pipeline %j",
  (packaged) => {
    const job = resolve({}, { occasion, packaged });
    expect(job.params).toEqual({ scheduledTime: '2030-01-01T23:30:00Z', scheduledDate: '2030-01-02' });
    expect(job.sinks[0]?.location).toEqual({ kind: 'file', path: '/out/2030-01-02.csv' });
  },
);

test('it is now unless the manifest or --param gives it', () => {
  const before = Date.now() - 1000;
  expect(Date.parse(String(resolve({}).params.scheduledTime))).toBeGreaterThan(before);
  const pinned = { params: { scheduledTime: '2026-01-31' }, timeZone: 'America/New_York' };
  expect(resolve(pinned).params).toEqual({ scheduledTime: '2026-01-31T00:00:00Z', scheduledDate: '2026-01-30' });
  expect(resolve(pinned, withParam('scheduledTime=2026-02-01 02:30+01:00')).params.scheduledTime).toBe(
    '2026-02-01T01:30:00Z',
  );
});

test.each([
  [{}, withParam('scheduledTime=yesterday'), 'is not a time'],
  [{}, withParam('scheduledTime=2026-02-31'), 'is not a time'],
  [{}, withParam('scheduledTime=2026-13-01'), 'is not a time'],
  [{ params: { scheduledDate: '2026-01-31' } }, {}, 'Set scheduledTime'],
  [{ schedule: '@dayly' }, {}, 'Did you mean "@daily"?'],
  [{ timeZone: 'Berlin' }, {}, 'Did you mean "Europe/Berlin"?'],
])('%j with %j is refused', (spec, options, words) => {
  expect(() => resolve(spec, options)).toThrow(words);
});
