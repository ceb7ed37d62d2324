import { editorSchemaFile } from '../../crds/generate/editor-schema.ts';
import type { Format } from '../../crds/schema/places.ts';
import { type DeadLetter, describeOrigin } from '../../runner/dead-letter.ts';
import { Database } from '../../runner/duck/database.ts';
import { isDatabase, type Location } from '../../runner/job.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { counted } from '../figures.ts';
import { shellWord } from '../shell-paths.ts';
import { declarable, ownNames } from './declare-columns.ts';
import { designJob, isTime } from './design.ts';
import { type Draft, kindOf, manifestText, resultPath, resultTopic, stepName } from './manifest-text.ts';
import { sqlNamer } from './names.ts';
import { fixtureOf, profileOf } from './profile.ts';
import { takeSample } from './sample.ts';
import { casesText, type NewFile, recordResult, refuseExisting, type Scaffold } from './scaffold.ts';

export interface SampleRequest {
  readonly name: string;
  readonly namespace?: string;
  /** The place as it was typed. */
  readonly where: string;
  readonly location: Location;
  readonly format: Format;
  readonly time?: string | false;
  warn(message: string): void;
}

export async function scaffoldFromSample(request: SampleRequest): Promise<Scaffold> {
  const { name } = request;
  const [fixture, expected] = [`${name}.input.jsonl`, `${name}.expected.jsonl`];
  const paths = { job: `${name}.yaml`, cases: `tests/${name}.test.yaml`, expected: `tests/${expected}` };
  // The first run would replace a file in the place of its result.
  const result = request.location.kind === 'kafka' ? [] : [resultPath(name)];
  await refuseExisting([...Object.values(paths), `tests/${fixture}`, ...result], 'Choose another name with --name.');

  const database = await Database.open();
  const { draft, rows } = await draftJob(database, request).finally(() => database.close());
  const [schemaPath, schema] = editorSchemaFile(kindOf(draft));
  const cases = casesText(name, `${name} on the first rows of its sample`, { [draft.source]: fixture }, expected);
  const files: NewFile[] = [
    { path: paths.job, text: manifestText(draft, schemaPath), purpose: `the ${kindOf(draft)}` },
    { path: paths.cases, text: cases, purpose: 'its test' },
    { path: `tests/${fixture}`, text: rows, purpose: 'real rows of the sample: read them before you share it' },
  ];
  const recorded = await recordResult(files, paths.cases, paths.expected);
  return {
    summary: summaryOf(draft),
    files: [
      ...files,
      { path: paths.expected, text: recorded, purpose: 'what the job makes of them' },
      { path: schemaPath, text: schema, purpose: 'lets an editor complete the job', isShared: true },
    ],
    commands: commandsFor(draft, request),
  };
}

async function draftJob(database: Database, request: SampleRequest): Promise<{ draft: Draft; rows: string }> {
  const { name, location, warn } = request;
  let rejected = 0;
  const reject = async ([first, ...others]: readonly DeadLetter[]) => {
    if (first && rejected === 0)
      warn(`the job will reject rows such as ${describeOrigin(first.origin)}: ${first.cause}`);
    rejected += others.length + 1;
  };
  const sample = await takeSample(location, request.format, { database, warn, reject });
  const profile = await profileOf(database, sample);
  if (profile.rows === 0) throw new UsageError(['The sample has no rows to show its types. Name one that has some.']);
  const columns = declarable(profile.columns);
  const leftOut = profile.columns.length - columns.length;
  if (leftOut > 0) warn(`a manifest has no room for ${counted(leftOut, 'more column')}. Swap in those that you need.`);

  const { time, group, measure } = designJob({ ...profile, columns }, request.time, !isDatabase(location));
  const names = ownNames(columns);
  const own = (column: string) => names.get(column) ?? column;
  const sqlName = await sqlNamer(database);
  const source = name.replaceAll('-', '_');
  const draft: Draft = {
    name,
    namespace: request.namespace,
    source: sqlName(source) === source && source !== stepName ? source : `${source}_rows`,
    location,
    format: sample.format,
    columns: columns.map(
      (one) => `${sqlName(own(one.name))} ${one.name === time?.column && !isTime(one) ? 'timestamp' : one.type}`,
    ),
    aliases: Object.fromEntries([...names].filter(([found, is]) => found !== is).map(([found, is]) => [is, [found]])),
    sampledRows: profile.rows,
    time: time && { ...time, column: own(time.column) },
    group: group && own(group),
    measure: measure && own(measure),
    sqlName,
  };
  const declared = sample.columns.filter((column) => names.has(column.name));
  // The mark overrules the job's encoding.
  const mark = sample.format.encoding === undefined ? '' : '\ufeff';
  return { draft, rows: mark + (await fixtureOf(database, sample.table, declared)) };
}

function summaryOf({ sampledRows, columns, time, group, measure }: Draft): string[] {
  const quoted = (name: string) => JSON.stringify(name);
  const work = [
    `The job counts rows${group ? ` by ${quoted(group)}` : ''}`,
    measure ? ` and averages ${quoted(measure)}` : '',
    time ? `, in windows of ${time.size} by ${quoted(time.column)}.` : ', as a batch.',
  ];
  const others = time?.others.slice(0, 5).map(quoted) ?? [];
  return [
    `Found ${counted(columns.length, 'column')} in a sample of ${counted(sampledRows, 'row')}.`,
    work.join(''),
    ...(others.length > 0
      ? [`Times are also in ${others.join(', ')}. Choose one with --time, or edit eventTime.`]
      : []),
  ];
}

function commandsFor({ name, source, location, time }: Draft, { where }: SampleRequest): string[] {
  // The login in these variables is for URLs, and not for a manifest's own places.
  const hasLogin = Object.keys(process.env).some((key) => key.startsWith(`WEIR_${location.kind.toUpperCase()}_`));
  const input = hasLogin ? ` --input ${shellWord(`${source}=${where}`)}` : '';
  const run = `weir run ${name}.yaml${input}${location.kind === 'standard' ? ` --input ${source}=FILE` : ''}`;
  const isTopic = location.kind === 'kafka';
  const sink = isTopic ? `topic ${resultTopic(name, location.topic)}` : resultPath(name);
  const look = isTopic && time ? ` --drain --id ${name}-trial  # to the present end; a new id starts again` : '';
  return [
    `weir check ${name}.yaml`,
    `${run} --output -${look}`,
    ...(hasLogin && isTopic ? [] : [`${run}  # writes to ${sink}${isTopic && time ? ', until Ctrl-C' : ''}`]),
    `weir test tests/${name}.test.yaml`,
  ];
}
