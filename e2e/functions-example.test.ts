import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const page = readFileSync(fromRoot('docs/writing/functions.md'), 'utf8');

it.each(['functions.ts', 'functions.test.ts', 'Containerfile'])("shows the example's %s as it is", (file) => {
  expect(page).toContain(readFileSync(fromRoot(`examples/balances/${file}`), 'utf8'));
});

it('has an example and a test that fit the types of the built package', () => {
  const { status, stdout } = spawnSync(fromRoot('node_modules/.bin/tsc'), ['-p', fromRoot('examples')], {
    encoding: 'utf8',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
