import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';
import { noCloudMetadata } from './e2e/rig/testing/environment.ts';

// These tests create and delete things, so they must never fall back on whatever cluster kubectl points at.
if (!process.env.WEIR_TEST_CLUSTER) throw new Error('Run the cluster tests with: npm run test:cluster');

const files = globSync(['e2e/cluster/**/*.test.ts', 'e2e/**/*.cluster.test.ts'], { cwd: import.meta.dirname });
const long = files.filter((file) => file.endsWith('.long.test.ts'));
const disruptive = files.filter(
  (file) => !long.includes(file) && readFileSync(new URL(file, import.meta.url), 'utf8').includes('/disruption.ts'),
);
const common = { env: noCloudMetadata, testTimeout: 420_000, hookTimeout: 420_000 };

export default defineConfig({
  test: {
    projects: [
      // Each keeps to namespaces of its own, and mostly waits.
      {
        test: {
          ...common,
          name: 'together',
          include: files,
          exclude: [...disruptive, ...long],
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
        },
      },
      { test: { ...common, name: 'alone', include: disruptive, maxWorkers: 1, sequence: { groupOrder: 2 } } },
      // Each fills the node with a store's members.
      {
        test: {
          ...common,
          name: 'long',
          include: long,
          maxWorkers: 1,
          testTimeout: 1_800_000,
          sequence: { groupOrder: 3 },
        },
      },
    ],
  },
});
