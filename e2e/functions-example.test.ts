import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { jsonLines } from '../runner/testing/run.ts';

const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const page = readFileSync(fromRoot('docs/writing/functions.md'), 'utf8');

it('runs the example of a function by the command on its page', () => {
  const [, folder, command] = /^cd (.*)\nweir (.*)$/m.exec(page);
  const printed = execFileSync(process.execPath, [fromRoot('bin/weir.js'), ...command.split(' ')], {
    cwd: fromRoot(folder),
    encoding: 'utf8',
    stdio: 'pipe',
  });

  expect(jsonLines(printed)).toEqual([
    { account: 'a-17', cents: 1000, balance: 1000, declined: false },
    { account: 'b-42', cents: -300, balance: -300, declined: false },
    { account: 'a-17', cents: -900, balance: 100, declined: false },
    { account: 'a-17', cents: -700, balance: 100, declined: true },
  ]);
});

it.each(['functions.ts', 'functions.test.ts', 'Containerfile'])("shows the example's %s as it is", (file) => {
  expect(page).toContain(readFileSync(fromRoot(`examples/balances/${file}`), 'utf8'));
});

it('has an example and a test that fit the types of the built package', () => {
  const { status, stdout } = spawnSync(fromRoot('node_modules/.bin/tsc'), ['-p', fromRoot('examples')], {
    encoding: 'utf8',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
