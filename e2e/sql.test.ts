import { expect, test } from 'vitest';
import { Desk, jsonLines } from './testing/weir.ts';

const files = {
  'votes.csv': 'title,score,note\na,7,x\nb,2,y\na,9,z\n',
  'titles.jsonl': '{"title":"a","name":"Alien"}\n{"title":"b","name":"Brazil"}\n',
};
const inputs = ['--input', 'votes=votes.csv', '--input', 'titles=titles.jsonl'];
const best = 'select name, sum(score) as points from votes join titles using (title) group by all order by 2 desc';

test('joins files, and prints JSON Lines, a table, or a file', async () => {
  const desk = new Desk(files);
  const { stdout, stderr } = await desk.ok(
    'sql',
    `-- The best.\n${best} limit $n;`,
    ...inputs,
    '--param=n=1',
    '--input=idle=absent.csv',
  );
  expect([jsonLines(stdout), stderr]).toEqual([[{ name: 'Alien', points: 16 }], '']);
  expect((await desk.ok('sql', best, ...inputs, '--format', 'table')).stdout).toMatch(
    /name +points\n.*\n ?Alien +16\n/,
  );
  expect((await desk.ok('sql', best, ...inputs, '--output', 'best.csv')).stderr).toContain('2 written');
  expect(desk.read('best.csv')).toBe('name,points\nAlien,16\nBrazil,2\n');
});

test('tells of rejected rows, and rejects none for a column that is not used', async () => {
  const desk = new Desk();
  const columns = ['--columns', 'v=score integer check (score < 11), note integer'];
  const { child, ended } = desk.start([
    'sql',
    'select sum(score) as s from v',
    '--input=v=-',
    ...columns,
    '--format=csv',
  ]);
  child.stdin.end('score,note\n1,x\n2,y\n99,z\n');
  const { code, stdout, stderr } = await ended;
  expect([code, stdout]).toEqual([0, 's\n3\n']);
  expect(stderr).toMatch(/standard input:4: rejected row of "v".*To list them: weir dead-letters .*1 rejected/s);
});

test('names the option that settles an ambiguous file', async () => {
  const desk = new Desk({ 'sales.csv': 'day,n\n03/04/2026,1\n' });
  const call = ['sql', 'select month(day) as m, n from sales', '--input', 'sales=sales.csv'];
  expect((await desk.weir(...call)).stderr).toContain('--input-format sales.dateOrder');
  const output = ['--format=csv', '--output-format=header=false', '--output-format=delimiter=;'];
  expect((await desk.ok(...call, '--input-format', 'sales.dateOrder=dmy', ...output)).stdout).toBe('4;1\n');
});

test('asks for the columns of an empty file', async () => {
  const ending = await new Desk({ 'none.csv': '' }).weir('sql', 'from t', '--input', 't=none.csv');
  expect(ending).toMatchObject({ code: 2, stderr: expect.stringMatching(/--input t: it is empty.*Declare --columns/) });
});

test('points at a mistake, and fails on a value with another code', async () => {
  const desk = new Desk(files);
  expect(await desk.weir('sql', 'select 1,\n  max(scoer) from votes', ...inputs)).toMatchObject({
    code: 2,
    stderr:
      'query:2:7: there is no column "scoer" in votes. Did you mean "score"?\n    max(scoer) from votes\n        ^\n',
  });
  expect(await desk.weir('sql', 'select note::integer from votes', ...inputs)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error: the query failed: Conversion Error/),
  });
});
