import type { TestProject } from 'vitest/node';
import { say } from '../commands.ts';
import { kafkaJars, startKafka } from '../kafka.ts';
import { missingForJars } from '../maven.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** Null when this machine cannot run one. */
    kafkaBroker: string | null;
  }
}

/** Vitest runs this once for each project that needs Kafka, and only when a test of it is selected. */
export default async function shareKafka(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  if (process.env.WEIR_TEST_KAFKA) {
    project.provide('kafkaBroker', process.env.WEIR_TEST_KAFKA);
    return undefined;
  }

  const missing = await missingForJars(kafkaJars);
  if (missing) {
    const cause = `The tests against Kafka (*.kafka.test.ts) need ${missing}, which is not installed.`;
    if (process.env.CI === 'true') throw new Error(`${cause} Under CI=true they may not be skipped.`);
    project.provide('kafkaBroker', null);
    // Said last, where it does not scroll out of sight.
    return async () => say(`SKIPPED: ${cause} Install it, or set WEIR_TEST_KAFKA=host:port.`);
  }

  const kafka = await startKafka();
  // The next project that needs a broker finds this one.
  process.env.WEIR_TEST_KAFKA = kafka.brokers.join(',');
  project.provide('kafkaBroker', process.env.WEIR_TEST_KAFKA);
  return () => {
    delete process.env.WEIR_TEST_KAFKA;
    return kafka.stop();
  };
}
