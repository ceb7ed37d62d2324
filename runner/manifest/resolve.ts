import { defaultJobId } from '../../crds/job-names.ts';
import { scheduleProblems } from '../../crds/schedule.ts';
import type { Params } from '../../crds/schema/pipeline.ts';
import { type Finding, ManifestError } from '../errors.ts';
import { type Input, isWatched, type Job, type KafkaAccess, type Source, type Step } from '../job.ts';
import { parseInputOptions, resolveSource, resolveTable } from './inputs.ts';
import { checkOneUserAtHome } from './kafka-access.ts';
import { type Complain, type JobSpec, type Manifest, type Overrides, optionPath, sameName } from './manifest.ts';
import { mergeSpec } from './merge.ts';
import { resolveParams } from './params.ts';
import { isScheduledParam, type Occasion, scheduledParams } from './scheduled-time.ts';
import { checkInputsSurvive, resolveOutput, resolveSinks } from './sinks.ts';
import { resolveStep } from './steps.ts';
import { checkWatching } from './watching.ts';
import { checkWorkerOptions, resolveWorkers } from './workers.ts';

const defaultTasks = 8;

export interface ResolveOptions {
  /** The pipeline that the manifest names. */
  readonly packaged?: JobSpec;
  readonly overrides?: Overrides;
  /** The folder of the file that holds the steps, where their modules are looked for. */
  readonly folder?: string;
  /** Starts the default id. It is `local` everywhere but in a pod. */
  readonly namespace?: string;
  /** False lets inputs and sinks go without a place, so that a packaged pipeline can be checked. */
  readonly needsPlaces?: boolean;
  readonly occasion?: Occasion;
}

/** Turns a manifest into the job that it describes, or throws a ManifestError with all that stands in the way. */
export function resolveJob(manifest: Manifest, options: ResolveOptions = {}): Job {
  const { packaged, overrides = {}, namespace = 'local', needsPlaces = true, folder = '.' } = options;
  const { kind, metadata, spec } = manifest;
  const findings: Finding[] = [];
  const complain: Complain = (path, message) => findings.push({ path, message });

  const merged = mergeSpec(manifest, packaged, complain);
  const scope = {
    spec,
    params: paramsOf(manifest, options, complain),
    complain,
    needsPlaces,
  };
  const inputNames = [...merged.sources, ...merged.tables].map(({ own }) => own.name);
  const places = parseInputOptions(overrides.inputs ?? [], inputNames, complain);
  // A misspelt input leaves the real one without a place, which is no second mistake.
  const inputScope = { ...scope, needsPlaces: needsPlaces && findings.length === 0 };
  const sources = merged.sources.map((entry) => resolveSource(entry, places, inputScope));
  const tables = merged.tables.map((entry) => resolveTable(entry, places, inputScope));
  const steps = merged.steps.map((entry, index) => {
    const previous = merged.steps[index - 1]?.own.name ?? [...sources, ...tables][0]?.name ?? '';
    return resolveStep(entry, { previous, folder }, scope);
  });
  const home = chooseHome(spec, sources, places.size > 0 || overrides.output !== undefined);
  const sinks =
    overrides.output === undefined
      ? resolveSinks(merged, scope)
      : [resolveOutput(overrides.output, merged, home, scope)];

  checkUniqueNames([...sources, ...tables, ...steps], complain);
  checkStandardInput([...sources, ...tables], complain);
  checkInputsSurvive(sinks, [...sources, ...tables], complain);
  if (home && kind === 'StreamJob') checkOneUserAtHome(home, [...sources, ...sinks], complain);
  const jobKind = kind === 'StreamJob' ? 'stream' : 'batch';
  checkWatching({ kind: jobKind, sources, tables, sinks }, complain);
  checkId(overrides.id, complain);
  checkWorkerOptions(manifest, overrides, complain);
  if (findings.length > 0) throw new ManifestError(findings);

  return {
    kind: jobKind,
    name: metadata.name,
    id: overrides.id ?? spec.id ?? defaultJobId(namespace, metadata.name),
    pipeline: spec.pipeline,
    params: scope.params,
    sources,
    tables,
    steps,
    sinks,
    home,
    tasks: spec.state?.tasks ?? packaged?.state?.tasks ?? defaultTasks,
    onChange: spec.state?.onChange ?? 'stall',
    ...((spec.tuning ?? packaged?.tuning) && { tuning: { ...packaged?.tuning, ...spec.tuning } }),
    ...resolveWorkers(manifest, overrides),
  };
}

function paramsOf({ kind, spec }: Manifest, options: ResolveOptions, complain: Complain): Params {
  const { packaged, overrides: { params: assignments = [] } = {}, occasion } = options;
  if (kind === 'StreamJob') return resolveParams(spec, packaged, assignments, complain, () => false);

  const problems = scheduleProblems(spec);
  for (const { path, message } of problems) complain(path, message);
  return {
    ...resolveParams(spec, packaged, assignments, complain, isScheduledParam),
    ...scheduledParams(spec, assignments, problems.length > 0 ? { timeZone: 'UTC' } : (occasion ?? {}), complain),
  };
}

// Someone who points a job at files does not want it to reach for the cluster in its manifest.
function chooseHome(spec: JobSpec, sources: readonly Source[], overridden: boolean): KafkaAccess | undefined {
  const [first] = sources.flatMap(({ location }) => (location?.kind === 'kafka' ? [location] : []));
  if (!first) return overridden && !sources.some(({ location }) => isWatched(location)) ? undefined : spec.state?.kafka;
  const { kind: _kind, topic: _topic, ...cluster } = first;
  return spec.state?.kafka ?? cluster;
}

function checkUniqueNames(named: readonly (Input | Step)[], complain: Complain): void {
  named.forEach(({ name, specPath }, index) => {
    if (/^__weir/i.test(name)) complain([...specPath, 'name'], 'names that start with __weir are reserved. Rename it.');
    const earlier = named.slice(0, index).find((other) => sameName(other.name, name));
    if (!earlier) return;
    const owner = 'windows' in earlier ? 'an earlier step' : 'an input';
    const why = earlier.name === name ? '' : ', and SQL does not tell names apart by case';
    complain([...specPath, 'name'], `${owner} is already named "${earlier.name}"${why}. Rename one of them.`);
  });
}

function checkStandardInput(inputs: readonly Input[], complain: Complain): void {
  const [first, ...others] = inputs.filter(({ location }) => location?.kind === 'standard');
  for (const { specPath } of others) {
    complain(specPath, `standard input is already read by "${first?.name}". Give one of the two a file.`);
  }
}

function checkId(id: string | undefined, complain: Complain): void {
  if (id === undefined || /^[A-Za-z0-9][\w.-]{0,159}$/.test(id)) return;
  complain(
    optionPath('--id', id),
    'an id names Kafka topics. Use up to 160 letters, digits, dots, dashes and underscores, starting with a letter or digit.',
  );
}
