import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Desk, jsonLines } from './testing/weir.ts';

it('writes a stream that checks, runs and tests, whatever the names, and replaces nothing', async () => {
  const file = "it's $a: #1.csv";
  const rows = [
    'order;"a ""b"": $c #";rowid;created at',
    'x;1,5;1;1767225600',
    'x;2,5;2;1767225601',
    'y;4,5;3;1767225660',
  ];
  const desk = new Desk({ [file]: rows.join('\n') });
  expect((await desk.ok('init', file, '--name', 'odd', '-n', 'true')).stdout).toContain(
    'weir test tests/odd.test.yaml',
  );
  expect(desk.read('odd.yaml')).toContain('  namespace: "true"\n');
  const [check, run, test, again] = await Promise.all([
    desk.ok('check', '.'),
    desk.ok('run', 'odd.yaml', '--output', '-'),
    desk.ok('--context', 'absent', '-n', 'shop', 'test', '-o', 'json'),
    desk.weir('init', file, '--name', 'odd'),
  ]);
  expect(check.stdout).toContain('odd is OK\n');
  expect(jsonLines(run.stdout)).toMatchObject([
    { window_start: '2026-01-01T00:00:00Z', order: 'x', row_count: 2, average: 2 },
    { window_start: '2026-01-01T00:01:00Z', order: 'y', row_count: 1, average: 4.5 },
  ]);
  expect(JSON.parse(test.stdout)).toMatchObject({ version: 1, passed: 1, failed: 0 });
  expect(again).toMatchObject({ code: 2, stderr: expect.stringContaining('replaces nothing') });
  const [, schema] = /\$schema=(.*)/.exec(desk.read('odd.yaml'));
  expect(existsSync(join(desk.folder, schema))).toBe(true);
});

it('writes a package whose case passes until its function changes', async () => {
  const desk = new Desk();
  const { stdout } = await desk.ok('init', '--package', 'shop', '-n', 'sales', '--context', 'absent', '-o', 'json');
  expect(JSON.parse(stdout)).toMatchObject({ version: 1, files: expect.arrayContaining(['shop/Containerfile']) });
  expect(desk.read('shop/shop.yaml')).toContain('  namespace: sales\n');
  expect(JSON.parse(desk.read('shop/package.json')).devDependencies.weir).toBe('file:vendor/weir');
  await desk.ok('test');
  expect(await desk.ok('check', 'shop/shop.yaml')).toMatchObject({
    stdout: expect.not.stringMatching(/warning/i),
    stderr: '',
  });
  desk.write('shop/functions.ts', desk.read('shop/functions.ts').replace('+= cents', '-= cents'));
  expect(await desk.weir('test')).toMatchObject({ code: 1, stdout: expect.stringContaining('4 changed') });
});

it('lets no function end a command as a success, or keep it from ending', async () => {
  const desk = new Desk();
  await desk.ok('init', '--package', 'shop');
  const functions = desk.read('shop/functions.ts');
  const endings = async (line: string) => {
    desk.write('shop/functions.ts', `${functions}\n${line}\n`);
    const both = await Promise.all([
      desk.weir('test'),
      desk.weir('run', 'shop/shop.yaml', '--input', 'orders=shop/tests/orders.csv'),
    ]);
    return both.map(({ code, stderr }) => [code, stderr.includes('calls process.exit()')]);
  };
  expect(await endings('process.exit(0);')).toEqual(Array(2).fill([1, true]));
  expect(await endings('setInterval(() => {}, 1000);')).toEqual(Array(2).fill([0, false]));
});
