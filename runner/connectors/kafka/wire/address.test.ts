import { expect, test } from 'vitest';
import { formatAddress, parseAddress } from './address.ts';

test.each(['kafka:9092', 'kafka_1.my-space.svc:1', '127.0.0.1:65535', '[::1]:9092'])('reads %s', (text) => {
  expect(formatAddress(parseAddress(text))).toBe(text);
});

test.each([
  ['kafka', 'host:port'],
  [':9092', 'host:port'],
  ['kafka:0', 'from 1 to 65535'],
  ['kafka:65536', 'from 1 to 65535'],
  ['::1:9092', 'host:port'],
  ['PLAINTEXT://kafka:9092', 'Leave out the scheme'],
  ['a:9092,b:9092', 'each broker by itself'],
])('refuses %s', (text, fix) => {
  expect(() => parseAddress(text)).toThrow(new RegExp(`"${text}".*${fix}`));
});
