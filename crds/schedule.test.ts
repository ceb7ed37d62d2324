import { expect, test } from 'vitest';
import { scheduleOf, scheduleProblems } from './schedule.ts';

test.each([
  [{ schedule: 'daily' }, 'not five cron fields'],
  [{ schedule: '0 0 0 1 1 * 2031' }, 'not five cron fields'],
  [{ schedule: '2031-01-01T00:00:00' }, 'not five cron fields'],
  [{ schedule: '0 25 * * *' }, 'hour: 25'],
  [{ schedule: '*/0 * * * *' }, 'not cron'],
  [{ schedule: '0 0 31 4,6 *' }, 'no such day ever comes'],
  [{ schedule: '@dayly' }, 'Did you mean "@daily"?'],
  [{ schedule: '@every 5m' }, '"*/5 * * * *"'],
  [{ schedule: 'CRON_TZ=UTC 0 0 * * *' }, 'Move that to timeZone'],
  [{ timeZone: 'new york' }, 'Did you mean "America/New_York"?'],
  [{ timeZone: 'America/Berlin' }, 'Did you mean "Europe/Berlin"?'],
  [{ timeZone: '+02:00' }, 'not a known time zone'],
  [{ schedule: '@daily', params: { scheduledTime: '2030-01-01' } }, 'the same time'],
])('%j is refused', (fields, words) => {
  expect(scheduleProblems(fields)).toMatchObject([{ message: expect.stringContaining(words) }]);
});

test.each(['@DAILY', ' 5/15  * * * * ', '*/5 * * * * *', '0 0 L * *', '0 9 * jan mon-fri', '0 0 29 2 *'])(
  '%j is a schedule',
  (schedule) => {
    expect(scheduleProblems({ schedule, timeZone: 'Asia/Kolkata' })).toEqual([]);
  },
);

// Clocks move by half an hour on Lord Howe Island, and at midnight in Santiago.
test.each([
  ['Europe/Berlin', '2030-03-30'],
  ['Europe/Berlin', '2030-10-26'],
  ['Australia/Lord_Howe', '2030-04-05'],
  ['Australia/Lord_Howe', '2030-10-04'],
  ['America/Santiago', '2030-04-06'],
  ['America/Santiago', '2030-09-07'],
])('looking back finds the same times as looking ahead, in %s after %s', (timeZone, from) => {
  const start = Date.parse(from);
  for (const expression of ['30 2 * * *', '@daily', '30 23 * * *', '15 2,3 * * *', '@hourly', '0 */2 * * *']) {
    const { next, latest } = scheduleOf(expression, timeZone);
    for (let time = next(start); time < start + 2 * 86_400_000; time = next(time)) {
      const moments = [time, time + 999, (time + next(time)) / 2, next(time) - 1];
      expect(moments.map(latest), `${expression} at ${new Date(time).toISOString()}`).toEqual(moments.map(() => time));
      expect(moments.map(next)).toEqual(moments.map(() => next(time)));
    }
  }
});
