import { expect, it } from 'vitest';
import { findColumn, findTimeColumn } from './columns.ts';

const sample = (columns) => new Map(Object.entries(columns).map(([name, values]) => [name, [values].flat()]));

it.each([
  [{ approveDate: '1514816452', commentID: '1514816452', createDate: '1514767661.0' }, 'createDate'],
  [{ user_id: '1345208706', posted: ['2019-07-15T09:28:45Z', 'soon', '2019-07-15'] }, 'posted'],
  [{ birthday: '1990-01-01', timestamp: '1514816452000' }, 'timestamp'],
  [{ column1: 'tt1', column2: '7', column3: '1514816452' }, 'column3'],
  [{ user_id: '1345208706', text: 'hello', time: [] }, undefined],
])('takes the time of %j from %s', (columns, time) => {
  expect(findTimeColumn(sample(columns))).toBe(time);
});

it.each([
  [{ start: '2020-01-01', end: '2020-01-02' }, 'Several columns hold times: start, end'],
  [{ date: '01/02/2020' }, '"date" holds "01/02/2020"'],
])('does not guess in %j', (columns, message) => {
  expect(() => findTimeColumn(sample(columns))).toThrow(message);
});

it('suggests a column for a misspelt one', () => {
  expect(() => findColumn('--key', 'usrID', sample({ userID: '1' }))).toThrow('Did you mean "userID"?');
});
