import type { TestProject } from 'vitest/node';
import { missingForCassandra, startCassandra } from '../cassandra.ts';
import { say } from '../commands.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** Null when this machine cannot run one. */
    cassandraServer: string | null;
  }
}

/** Vitest runs this once, and only when a test of the `cassandra` project is selected. */
export default async function shareCassandra(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  const given = process.env.WEIR_TEST_CASSANDRA;
  const missing = given ? undefined : await missingForCassandra();
  const server = given || missing ? undefined : await startCassandra();
  project.provide('cassandraServer', given || (server?.address ?? null));
  if (!missing) return server?.stop;

  const cause = `The tests against Cassandra (*.cassandra.test.ts) need ${missing}.`;
  if (process.env.CI === 'true') throw new Error(`${cause} Under CI=true they may not be skipped.`);
  return async () => say(`SKIPPED: ${cause} Install it, or set WEIR_TEST_CASSANDRA=host:port.`);
}
