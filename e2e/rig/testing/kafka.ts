import { randomBytes } from 'node:crypto';
import { describe, inject } from 'vitest';
import type {} from './kafka-setup.ts';

/** A suite that needs Kafka. It is skipped where there is none; the project's setup says why. */
export function describeKafka(name: string, suite: () => void): void {
  const broker = inject('kafkaBroker');
  if (broker === undefined) throw new Error('Name this file *.kafka.test.ts, so that a broker is started for it.');
  describe.skipIf(broker === null)(name, suite);
}

/** The `host:port` of the broker that all tests share. */
export function kafkaBroker(): string {
  // Vitest also runs the body of a skipped suite, to list its tests.
  return inject('kafkaBroker') ?? 'no-broker.invalid:9092';
}

/** A name for a topic, group or job that no other test uses. */
export function uniqueName(prefix: string): string {
  return `${prefix}-${randomBytes(4).toString('hex')}`;
}
