import { expect, it } from 'vitest';
import { settingsFrom } from './settings.ts';

const least = { JITTER_MONGODB: 'mongodb://localhost', JITTER_KAFKA: 'a:9092, b:9092' };

it('listens on loopback and believes no proxy by default', () => {
  expect(settingsFrom(least)).toMatchObject({
    brokers: ['a:9092', 'b:9092'],
    host: '127.0.0.1',
    port: 8080,
    proxies: [],
  });
});

it('takes proxies as addresses and ranges', () => {
  expect(settingsFrom({ ...least, JITTER_PROXIES: '::1, 10.0.0.0/8' }).proxies).toEqual(['::1', '10.0.0.0/8']);
});

it('passes over the variable that Kubernetes sets for a Service called jitter', () => {
  expect(settingsFrom({ ...least, JITTER_PORT: 'tcp://192.0.2.1:80' }).port).toBe(8080);
});

it.each([
  ['JITTER_MONGODB', 'localhost'],
  ['JITTER_KAFKA', ''],
  ['JITTER_KAFKA', 'kafka://a:9092'],
  ['JITTER_PORT', '70000'],
  ['JITTER_PROXIES', '10.0.0.0/8, ingress'],
])('names %s when it is %j', (name, value) => {
  expect(() => settingsFrom({ ...least, [name]: value })).toThrow(`${name} must`);
});
