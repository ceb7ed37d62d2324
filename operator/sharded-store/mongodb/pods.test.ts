import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import type { Store } from '../engine.ts';
import { memberSet } from './pods.ts';
import { Simulation } from './testing/simulation.ts';

const argumentsOf = (spec: Partial<Store['spec']>, set = 'shard-0') =>
  memberSet(new Simulation(spec).store, set, 1, 'mongo').containers[0]?.args;

it.each([
  [undefined, '0.50'],
  [{ limits: { memory: '512Mi' } }, '0.25'],
  [{ limits: { memory: '9Gi' }, requests: { memory: '1Gi' } }, '4.00'],
  [{ requests: { memory: '5Gi' } }, '2.00'],
])('sizes the cache from %j', (resources, gigabytes) => {
  expect(argumentsOf({ resources })).toContain(`--wiredTigerCacheSizeGB=${gigabytes}`);
});

it.each([
  ['1Gi', 204],
  ['10Gi', 990],
  ['100Gi', 5120],
  ['4Ti', 51_200],
])('fits the oplog to a volume of %s', (size, megabytes) => {
  expect(argumentsOf({ storage: { size } })).toContain(`--oplogSize=${megabytes}`);
});

it.each(['config', 'shard-0', 'router'])('closes %s, and makes it require TLS if the store does', (set) => {
  expect(argumentsOf({}, set)).toContain('--keyFile=/tmp/member.key');
  expect(argumentsOf({ tls: { secret: 'tls' } }, set)).toContain('--tlsMode=requireTLS');
});

it.each([
  ['6.18.9', false],
  ['6.19.14-200.fc43.x86_64', true],
  ['7.0.0-14-generic', true],
  ['7.0.13', true],
  ['7.0.14', false],
  ['7.1.5', false],
])("on Linux %s, turns the allocator's per-CPU caches off: %s", (kernel, isOff) => {
  const script = memberSet(new Simulation().store, 'router', 1, 'mongo').containers[0]?.command?.[2] ?? '';
  const fromKernelCheck = script.slice(script.indexOf('case "$(cat /proc'));
  const args = ['-c', `cat() { echo ${kernel}; }\n${fromKernelCheck}`, 'sh', 'printenv', 'GLIBC_TUNABLES'];
  const env = { PATH: process.env.PATH, GLIBC_TUNABLES: 'glibc.pthread.rseq=0' };
  expect(execFileSync('sh', args, { env, encoding: 'utf8' }).endsWith('rseq=1\n')).toBe(isOff);
});

it.each(['config', 'shard-0', 'router'])('does not outdate %s with a resize', (set) => {
  const choicesOf = (spec: Partial<Store['spec']>) => memberSet(new Simulation(spec).store, set, 1, 'mongo').choices;
  expect(choicesOf({ shards: 4, replicas: 3, storage: { size: '9Gi' } })).toEqual(choicesOf({}));
});
