import { expect, test } from 'vitest';
import { checkJob } from '../../runner/check.ts';
import { describeFinding, reword } from './findings.ts';
import { queryJob } from './query-job.ts';

const votes = { input: ['votes=votes.csv'], columns: ['votes=id varchar, score integer'] };

async function complaint(query, options = {}) {
  try {
    await checkJob(queryJob(query, { ...votes, ...options }));
  } catch (error) {
    return error.findings?.map((finding) => describeFinding(finding, query, ['votes'])).join('\n') ?? error.message;
  }
}

test.each([
  ['from vote', 'query:1:6: there is no input "vote". Did you mean "votes"?'],
  ['from query', 'there is no input "query". Add one with --input'],
  ["from 'other.csv'", 'Pass it as --input NAME=PATH'],
  ["from read_text('other.txt')", 'reads only those that --input names'],
  ["copy votes to 'x.csv'", 'this is not a query'],
  ['select 1; select 2', 'query:1:11: only one query can be run'],
  ['select $least', 'Pass --param least=VALUE'],
  ['from duckdb_settings()', 'a query cannot call'],
  [' ', 'The query is empty'],
])('%s is refused in the words of the command', async (query, message) => {
  const said = await complaint(query);
  expect(said).toContain(message);
  expect(said).not.toMatch(/step|manifest|sink/);
});

test.each([
  [{ input: ['votes.csv'], columns: [] }, 'Write --input NAME=votes.csv'],
  [{ input: ['votes=a.csv', 'Votes=b.csv'] }, 'is given twice'],
  [{ input: ['my votes=a.csv'] }, 'an input needs a name of letters'],
  [{ columns: ['vote=id varchar'] }, 'Did you mean "votes"?'],
  [{ columns: ['id varchar'] }, "Write --columns 'votes=id varchar"],
  [{ columns: ['votes=id varchr'] }, '--columns votes: '],
  [{ output: 'votes.csv' }, 'would replace the input'],
  [{ output: 'a.csv', format: 'table' }, 'a table is only printed'],
  [{ inputFormat: ['dateOrder=dmy'] }, 'Write --input-format votes.dateOrder=dmy'],
  [{ inputFormat: ['votes.dateorde=dmy'] }, 'Did you mean "dateOrder"?'],
  [{ inputFormat: ['votes.dateOrder=day'] }, 'votes.dateOrder=day: dateOrder must be'],
  [{ outputFormat: ['sheet=a'] }, 'there is no setting "sheet"'],
  [{ key: 'id' }, 'Remove --key'],
  [{ output: 'mongodb://h/a/b' }, 'as in --key id'],
  [{ output: 'mongodb://h/a/b', key: 'id, scor' }, '--key: there is no column "scor" in the result.'],
])('%j is refused', async (options, message) => {
  expect(await complaint('from votes', options)).toContain(message);
});

test.each([
  ['sales (old/a.csv): Set format.decimal to ","', 'sales.decimal'],
  ['Cannot read /data/old/2026.csv: Set format.encoding', 'past.encoding'],
  ['Cannot read data.csv: Set format.encoding', 'more.encoding'],
  ['Cannot read standard input: Set format.delimiter', 'piped.delimiter'],
])('the hint in %j names its input', (message, hint) => {
  const inputs = ['sales=a.csv', 'past=./old/*.csv', 'more=data.csv', 'piped=-'];
  expect(reword(message, inputs)).toContain(`Set --input-format ${hint}`);
});

test('an input may be called query', async () => {
  expect(await complaint('from query', { input: ['query=q.csv'], columns: ['query=a integer'] })).toBeUndefined();
});

test('the mark stays under its place in a long line of wide letters', () => {
  const query = `select '${'あ'.repeat(60)}', x from t`;
  const [, line, mark] = describeFinding({ path: ['steps'], offset: 71, message: '' }, query, []).split('\n');
  expect(line).toBe(`  …${'あ'.repeat(41)}', x from t`);
  expect(mark).toBe(`${' '.repeat(2 + 1 + 82 + 3)}^`);
});
