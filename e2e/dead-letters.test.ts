import { expect, it } from 'vitest';
import { Desk, jsonLines } from './testing/weir.ts';

const manifest = JSON.stringify({
  apiVersion: 'weir.dev/v1alpha1',
  kind: 'StreamJob',
  metadata: { name: 'prices' },
  spec: {
    params: { lenient: false },
    sources: [{ name: 'items', file: { path: 'in' }, columns: 'name varchar, cents integer', maxRejected: 1 }],
    steps: [
      {
        name: 'checked',
        sql: "select name, if(cents = 13 and not $lenient, error('unlucky'), cents) as cents from items",
      },
    ],
    sinks: [{ file: { path: 'out.jsonl' } }],
  },
});
const items = 'cents;name\r\n1;a\r\nten;"b;\nb"\r\n13;c\r\n';

it('lists the letters of a file job, and writes corrected rows that the job can read', async () => {
  const desk = new Desk({ 'job.json': manifest, 'in/a.csv': items });
  const { stderr } = await desk.ok('run', 'job.json');
  const [, file] = /^To list them: weir dead-letters (.*)$/m.exec(stderr);
  const listed = (await desk.ok('dead-letters', file)).stdout;
  expect(jsonLines(listed)).toMatchObject([
    { job: 'local.prices', origin: { path: 'in/a.csv', line: 3 }, raw: 'ten;"b;\nb"' },
    { step: 'checked', origin: { path: 'in/a.csv', line: 5 }, raw: '13;c' },
  ]);
  expect(jsonLines((await desk.ok('dead-letters', 'job.json', '--step', 'checked')).stdout)).toHaveLength(1);

  desk.write('fixed.jsonl', listed.replace('"raw":"ten;', '"raw":"10;').repeat(2));
  await desk.ok('dead-letters', 'replay', 'job.json', '--from', 'fixed.jsonl', '--output', 'again.csv');
  const again = await desk.ok(
    'run',
    'job.json',
    '--input',
    'items=again.csv',
    '--param',
    'lenient=true',
    '--output',
    '-',
  );
  expect(jsonLines(again.stdout)).toEqual([
    { name: 'b;\nb', cents: 10 },
    { name: 'c', cents: 13 },
  ]);
});

it('keeps files of different layouts apart, and replaces no input', async () => {
  const desk = new Desk({ 'job.json': manifest, 'in/a.csv': items, 'in/b.jsonl': '{"cents":"x"}\n' });
  await desk.ok('run', 'job.json');
  const replay = (...args) => desk.weir('dead-letters', 'replay', 'job.json', ...args);
  const refusal = (text) => ({ code: 2, stderr: expect.stringContaining(text) });
  expect(await replay()).toMatchObject(refusal('Add --output FILE'));
  expect(await replay('--output', 'again.csv')).toMatchObject(refusal('different layouts'));
  expect(await replay('--output', 'again.jsonl', '--limit', '1')).toMatchObject(refusal('End it in .csv'));
  expect(await replay('--output', 'in/a.csv', '--limit', '1')).toMatchObject(refusal('would replace in/a.csv'));
  expect(await replay('--output', 'dry/', '--dry-run')).toMatchObject({ code: 0 });
  expect(desk.list()).toEqual(['.weir', 'in', 'job.json', 'out.jsonl']);

  await replay('--output', 'again/');
  expect(desk.list('again').map((name) => [name, desk.read(`again/${name}`)])).toEqual([
    ['items-1.csv', 'cents;name\nten;"b;\nb"\n13;c\n'],
    ['items-2.jsonl', '{"cents":"x"}\n'],
  ]);
});

it('lists around a damaged line, but replays nothing of such a file', async () => {
  const letter = {
    version: 1,
    job: 'a',
    time: '2026-01-01',
    kind: 'rejected',
    input: 'i',
    cause: 'c',
    raw: 'x\u2028y',
  };
  const line = JSON.stringify({ ...letter, origin: { kind: 'file', path: 'i', line: 1 } });
  const desk = new Desk({ letters: `${line}\n{"version":1,"jo\n${line}`, 'later.jsonl': '{"version":2}' });
  const listing = await desk.weir('dead-letters', 'letters');
  expect(listing).toMatchObject({ code: 1, stderr: expect.stringContaining('letters:2: this is not a dead letter') });
  expect(jsonLines(listing.stdout)).toMatchObject([letter, letter]);
  expect(await desk.weir('dead-letters', 'replay', 'letters', '--output', '-')).toMatchObject({ code: 2, stdout: '' });
  expect(await desk.weir('dead-letters', 'later.jsonl')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('later.jsonl:1: this has format version 2'),
  });
});
