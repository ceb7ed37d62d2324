import { createReadStream, existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { apiGroup, resourceKinds } from '../../crds/api.ts';
import type { ShardedStore } from '../../crds/schema/sharded-store.ts';
import { storeProblems } from '../../crds/store-problems.ts';
import { type SchemaProblem, validateManifest, validatePipeline } from '../../crds/validate.ts';
import { type Finding, ManifestError } from '../errors.ts';
import type { Job } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import { suggestChoice } from './choices.ts';
import { describeFinding, describeSchemaProblem, type ManifestDocument } from './describe.ts';
import { mostManifestBytes, readUpToLimit } from './limits.ts';
import type { Manifest, Overrides } from './manifest.ts';
import { findPipelines } from './packs.ts';
import { decodeText, describeFileError } from './read-text.ts';
import { resolveJob } from './resolve.ts';
import type { Occasion } from './scheduled-time.ts';
import { hasPlace } from './scope.ts';
import { UsageError } from './usage-error.ts';
import { parseDocuments, type YamlDocument } from './yaml-document.ts';

/** In a pod the manifest lies alone in a folder of its own, so modules are looked for here. */
const podModuleFolder = '/opt/job';

export interface LoadOptions {
  readonly packFolders: readonly string[];
  readonly overrides?: Overrides;
  /** Whether the default id starts with the manifest's namespace. A laptop must not join production by accident. */
  readonly inCluster?: boolean;
  /** Whether the job is only looked at, so that a packaged pipeline can do without places. */
  readonly dry?: boolean;
  /** Whether the caller will replace every place, so that any job can do without them. */
  readonly placeless?: boolean;
  readonly occasion?: Occasion;
}

export interface LoadedJob {
  readonly job: Job;
  describe(finding: Finding): string;
  /** Does something with the job, and turns a ManifestError into a UsageError with files and lines. */
  use<Result>(action: (job: Job) => Promise<Result>): Promise<Result>;
}

/** Weir's documents in a file, in standard input for `-`, or in a packaged pipeline such as `imdb/top3`. */
export async function readManifests(source: string, packFolders: readonly string[]): Promise<YamlDocument[]> {
  const pipelines = source === '-' || existsSync(source) ? new Map<string, string>() : findPipelines(packFolders);
  const path = pipelines.get(source) ?? source;
  const file = source === '-' ? 'standard input' : path;
  const bytes = await readUpToLimit(source === '-' ? process.stdin : createReadStream(path)).catch((error) => {
    throw new UsageError([`${file}: ${describeFileError(error)}${didYouMean(source, pipelines.keys())}`]);
  });
  if (bytes.length > mostManifestBytes) {
    throw new UsageError([
      `${file}: this is larger than 1 MiB, the limit for a manifest. If it is data, give it with --input. Keep long lists in a table's file.`,
    ]);
  }
  const text = decodeText(bytes);
  if (text.includes('\0')) throw new UsageError([`${file}: this is not text. A manifest is YAML or JSON, in UTF-8.`]);
  const documents = parseDocuments(text, file);
  if (documents.length === 0)
    throw new UsageError([`${file}:1: this is empty. It should hold a StreamJob or a BatchJob.`]);
  return documents.filter(({ value }) => !isForeign(value));
}

export function isStore({ value }: YamlDocument): boolean {
  return Object(value).kind === 'ShardedStore';
}

/** Gives the store's name, or throws all that is wrong with it. */
export function checkStore(document: YamlDocument): string {
  validated(document, validateManifest);
  return validated(document, (store) => storeProblems((store as ShardedStore).spec)).value.metadata.name;
}

/** The only job in a file. */
export async function loadOnlyJob(source: string, options: LoadOptions): Promise<LoadedJob> {
  return loadJob(await readOnlyManifest(source, options.packFolders), options);
}

export async function loadJob(document: YamlDocument, options: LoadOptions): Promise<LoadedJob> {
  const { overrides = {}, inCluster = false, dry = false, placeless = false } = options;
  const { spec } = Object(document.value) as Partial<Manifest>;
  const isPackaged = isPackagedPipeline(document);
  const givesPlaces = placeless || overrides.output !== undefined || Boolean(overrides.inputs?.length);
  // Where options may give the places, resolving finds those that are still missing.
  const own = validated(document, isPackaged || (givesPlaces && spec?.steps) ? validatePipeline : validateManifest);
  const packaged = await loadPipeline(own, options.packFolders);

  const describe = (finding: Finding) => describeFinding(finding, own, packaged);
  const located = (error: unknown) =>
    error instanceof ManifestError ? new UsageError([...new Set(error.findings.map(describe))]) : error;
  try {
    const namespace = inCluster ? (own.value.metadata.namespace ?? 'default') : undefined;
    const needsPlaces = !placeless && !(dry && isPackaged);
    const job = resolveJob(own.value, {
      packaged: packaged?.value.spec,
      overrides,
      namespace,
      needsPlaces,
      occasion: options.occasion,
      folder: inCluster && !packaged ? podModuleFolder : dirname((packaged ?? own).file),
    });
    return { job, describe, use: (action) => action(job).catch((error) => Promise.reject(located(error))) };
  } catch (error) {
    throw located(error);
  }
}

export async function readOnlyManifest(source: string, packFolders: readonly string[]): Promise<YamlDocument> {
  const documents = await readManifests(source, packFolders);
  const [first, second] = documents.filter((document) => !isStore(document));
  const [store] = documents;
  if (!first && store) {
    throw new UsageError([
      `${store.file}:${store.locate(['kind']).line}: a ShardedStore is not a job, and needs a cluster with Weir's operator. Create it there with kubectl apply, or check it here with weir check.`,
    ]);
  }
  if (!first) throw new UsageError([`${source}: there is no StreamJob or BatchJob here. Name a file that holds one.`]);
  if (!second) return first;
  const place = `${second.file}:${second.locate([]).line}`;
  throw new UsageError([`${place}: a second job starts here, and only one can be taken. Give each a file of its own.`]);
}

async function loadPipeline(own: ManifestDocument, folders: readonly string[]): Promise<ManifestDocument | undefined> {
  const { kind, spec } = own.value;
  if (spec.pipeline === undefined) return undefined;
  const refuse = (path: string[], message: string) =>
    new UsageError([`${own.file}:${own.locate(path).line}: ${message}`]);

  const pipelines = findPipelines(folders);
  const path = pipelines.get(spec.pipeline);
  if (path === undefined) {
    const names = [...pipelines.keys()];
    const packIsHere = names.some((name) => dirname(name) === dirname(spec.pipeline ?? ''));
    const elsewhere = packIsHere ? '' : " For another pack, use its image, or name its folder's parent in WEIR_PACKS.";
    const advice = suggestChoice(spec.pipeline, names, 'pipelines here') + elsewhere;
    throw refuse(['spec', 'pipeline'], `there is no pipeline "${spec.pipeline}".${advice}`);
  }
  const packaged = validated(await readOnlyManifest(path, folders), validatePipeline);
  const wanted = packaged.value.kind;
  if (wanted !== kind) throw refuse(['kind'], `${spec.pipeline} is a ${wanted}, not a ${kind}. Write kind: ${wanted}.`);
  return packaged;
}

function validated(document: YamlDocument, validate: (value: unknown) => SchemaProblem[]): ManifestDocument {
  const problems = validate(document.value);
  if (problems.length === 0) return document as ManifestDocument;
  // A misspelt field is also a missing one, which is no second mistake.
  const meant = problems.map(({ path, unknownField }) => ({
    parent: path.slice(0, -1).join('.'),
    field: unknownField && /"(.*)"/.exec(didYouMean(unknownField.name, unknownField.known))?.[1],
  }));
  const isEcho = ({ path, message }: SchemaProblem) =>
    meant.some(({ parent, field }) => field && parent === path.join('.') && message.endsWith(`the field "${field}"`));
  throw new UsageError(
    problems
      .filter((problem) => !isEcho(problem))
      .sort((a, b) => document.locate(a.path).line - document.locate(b.path).line)
      .map((problem) => describeSchemaProblem(problem, document)),
  );
}

/** Users keep whole jobs in folders of this name too, and those have somewhere to write. */
function isPackagedPipeline({ file, value }: YamlDocument): boolean {
  const { spec } = Object(value) as Partial<Manifest>;
  const isJob = spec?.pipeline || (Array.isArray(spec?.sinks) && spec.sinks.some((sink) => hasPlace(Object(sink))));
  return basename(dirname(resolve(file))) === 'pipelines' && !isJob;
}

/** Another kind of resource, as opposed to a job with a slip in its first lines. */
function isForeign(value: unknown): boolean {
  const { apiVersion, kind } = Object(value) as Record<string, unknown>;
  if (typeof apiVersion !== 'string' || typeof kind !== 'string') return false;
  return !apiVersion.startsWith(apiGroup) && !resourceKinds.some((known) => known === kind);
}
