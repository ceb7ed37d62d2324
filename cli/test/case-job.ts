import { stat } from 'node:fs/promises';
import { backupModule } from '../../crds/backups.ts';
import { findFiles } from '../../runner/connectors/file/find-files.ts';
import type { Input, Job, Sink } from '../../runner/job.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { sameName, splitAssignment } from '../../runner/manifest/manifest.ts';
import { schemeOf, withoutLogin } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import type { Case, Expectation } from './case.ts';

/** The job with nothing left of its own places: it reads only fixtures, and has one sink for each expectation. */
export function caseJob(job: Job, test: Case): Job {
  if (job.steps.some(({ call }) => call?.module === backupModule)) {
    throw new UsageError([`${job.name} backs up or restores a store, which no fixture can stand in for.`]);
  }
  const fixtures = fixturesOf(test);
  const onFixture = <Kind extends Input>(input: Kind): Kind => {
    const path = fixtures.find(([name]) => sameName(name, input.name))?.[1];
    if (path !== undefined) return { ...input, location: { kind: 'file', path } };
    if (input.optional) return { ...input, location: undefined };
    const fix = test.place ? "Add it to the case's inputs." : `Pass --input ${input.name}=FILE.`;
    throw new UsageError([`"${input.name}" has no fixture, and a test never reads the job's own places. ${fix}`]);
  };
  return {
    ...job,
    sources: job.sources.map(onFixture),
    tables: job.tables.map(onFixture),
    sinks: test.expectations.map((expectation) => sinkFor(job, expectation)),
    home: undefined,
    workers: 1,
    engine: 'duckdb',
  };
}

/** Refuses a case that would reach beyond this machine's files, or that would be compared with its own input. */
export async function checkFiles(test: Case): Promise<void> {
  const fixtures = fixturesOf(test).map(([, path]) => path);
  const expected = test.expectations.map(({ file }) => file);
  const foreign = [...fixtures, ...expected].find((path) => path === '-' || path === '' || schemeOf(path));
  if (foreign !== undefined) {
    throw new UsageError([
      `"${withoutLogin(foreign)}" is no file, and a test reads only files. Save some rows with weir sql, and name that.`,
    ]);
  }
  const read = [test.manifest];
  for (const path of fixtures) {
    const files = await findFiles(path);
    if (!files?.length) throw new UsageError([`${path}: there is no such fixture. Check the path.`]);
    read.push(...files);
  }
  const identities = await Promise.all(read.map(identityOf));
  for (const file of expected) {
    const identity = await identityOf(file);
    if (identity === undefined || !identities.includes(identity)) continue;
    throw new UsageError([`${file} is an input of this case, so it cannot hold the expected rows. Name another file.`]);
  }
}

function identityOf(path: string): Promise<string | undefined> {
  return stat(path, { bigint: true }).then(
    ({ dev, ino }) => `${dev}:${ino}`,
    () => undefined,
  );
}

function fixturesOf({ inputs }: Case): [name: string, path: string][] {
  return inputs.map(splitAssignment).filter((fixture) => fixture !== undefined);
}

/** Without a name it is the last step, in the shape that its sink gives it, as for `weir run --output`. */
function sinkFor(job: Job, { output }: Expectation): Sink {
  const relations = [...job.sources, ...job.steps].map(({ name }) => name);
  const from = output === undefined ? relations.at(-1) : relations.find((name) => sameName(name, output));
  const own = job.sinks.find((sink) => (output === undefined ? sink.from === from : sameName(sink.label, output)));
  const place = { location: { kind: 'standard' }, atLeastOnce: false } as const;
  if (own) {
    const columns = own.columns?.filter((column) => !own.keyOnly?.includes(column));
    return { ...place, label: output ?? own.from, specPath: own.specPath, from: own.from, columns, format: own.format };
  }
  if (from !== undefined) return { ...place, label: from, specPath: ['sinks'], from, format: {} };
  const names = [...job.sinks.map(({ label }) => label).filter((label) => /^[\w-]+$/.test(label)), ...relations];
  const advice = suggestChoice(output ?? '', [...new Set(names)], 'names');
  throw new UsageError([`${job.name} has no sink or step "${output}".${advice}`]);
}
