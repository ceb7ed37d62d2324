import { apiVersion, type JobKind } from '../../crds/api.ts';
import type { Format } from '../../crds/schema/places.ts';
import { isS3, type Location } from '../../runner/job.ts';
import type { Design } from './design.ts';
import { block, flow, scalar } from './yaml-text.ts';

/** A job as `weir init` writes it. Every name in it is one of the job's own columns. */
export interface Draft extends Design {
  readonly name: string;
  readonly namespace?: string;
  readonly source: string;
  readonly location: Location;
  readonly format: Format;
  /** The entries of the column list. */
  readonly columns: readonly string[];
  readonly aliases: Readonly<Record<string, readonly string[]>>;
  readonly sampledRows: number;
  sqlName(name: string): string;
}

export const stepName = 'summary';

export const kindOf = ({ time }: Design): JobKind => (time ? 'StreamJob' : 'BatchJob');

export const modeline = (schemaPath: string): string => `# yaml-language-server: $schema=./${schemaPath}`;

export function metadataText(name: string, namespace: string | undefined): string {
  return `metadata:\n  name: ${scalar(name)}${namespace === undefined ? '' : `\n  namespace: ${scalar(namespace)}`}`;
}

export const resultPath = (name: string): string => `results/${name}.csv`;

/** No comment holds a word of the user's, since a comment cannot be escaped. */
export function manifestText(draft: Draft, schemaPath: string): string {
  const { name, time, group } = draft;
  const params = { size: time?.size, top: group === undefined ? undefined : 10 };
  return [
    modeline(schemaPath),
    `apiVersion: ${apiVersion}`,
    time
      ? '# A StreamJob gives a result for each window of time. On a topic it runs until it is stopped.'
      : '# A BatchJob reads all its input and runs once. With a "schedule", a cluster repeats it.',
    `kind: ${kindOf(draft)}`,
    metadataText(name, draft.namespace),
    'spec:',
    ...(time || params.top ? ['  # Used below as $name. Change one for a run with --param NAME=VALUE.'] : []),
    ...(time || params.top ? [`  params: ${flow(params)}`] : []),
    '  sources:',
    ...sourceLines(draft),
    '  steps:',
    `    # Each step is a DuckDB query over the sources and the steps before it${time ? ', here run on each window' : ''}.`,
    `    - name: ${stepName}`,
    ...(time ? ['      # Add "every" for windows that overlap.', '      windows: [{ size: $size }]'] : []),
    `      sql: ${block(queryLines(draft), 8)}`,
    '  sinks:',
    '    # A sink takes the last step, or the one in its "from". Its place is a file, kafka, mongodb or cassandra.',
    `    - ${sinkPlace(draft)}`,
    '',
  ].join('\n');
}

function sourceLines({ source, location, format, columns, aliases, time, sampledRows }: Draft): string[] {
  const hasFormat = Object.values(format).some((setting) => setting !== undefined);
  const list = columns.map((entry, index) => (index < columns.length - 1 ? `${entry},` : entry));
  return [
    `    - name: ${scalar(source)}`,
    ...placeLines(location),
    ...(hasFormat ? ['# As found in the sample.', `format: ${flow(format)}`] : []),
    `# Inferred from ${sampledRows === 1 ? 'one row' : `${sampledRows} rows`}. Add "not null" or "check (…)" to a column. A row that does not fit becomes a`,
    '# dead letter, and the job goes on. Only the columns that the steps use are read.',
    `columns: ${block(list, 8)}`,
    ...(Object.keys(aliases).length > 0 ? ['# What the data calls these columns.', `aliases: ${flow(aliases)}`] : []),
    ...(time
      ? [
          '# Rows in a topic may come this much out of order before they count as late. No row of a file is late.',
          `eventTime: ${flow({ column: time.column, lateness: '1m' })}`,
        ]
      : []),
  ].map((line, index) => (index === 0 ? line : `      ${line}`));
}

function placeLines(location: Location): string[] {
  const login = '# For a login or TLS, add "secret" and "tls" here.';
  switch (location.kind) {
    case 'kafka':
      return [
        login.replace('"secret"', '"sasl", "secret"'),
        `kafka: ${flow({ brokers: location.brokers, topic: location.topic })}`,
      ];
    case 'mongodb':
      return [login, `mongodb: ${flow({ servers: location.servers, collection: location.collection })}`];
    case 'cassandra':
      return [login, `cassandra: ${flow({ servers: location.servers, table: location.table })}`];
    case 'standard':
      return ['# Standard input. Write a path here to read a file.', 'file: { path: "-" }'];
    case 'file':
      return [
        isS3(location.path)
          ? '# Here the AWS_* variables give the server and the keys. For a cluster, add "secret" and "endpoint".'
          : '# A relative path starts at the working directory. In a cluster, add the volume that holds it.',
        // A single dollar sign would start a parameter.
        `file: ${flow({ path: location.path.split('$').join('$$') })}`,
      ];
  }
}

function queryLines({ source, group, measure, sqlName }: Draft): string[] {
  const key = group === undefined ? undefined : sqlName(group);
  const average = measure === undefined ? undefined : `round(avg(${sqlName(measure)}), 2) as average`;
  return [
    `select ${[key, 'count(*) as row_count', average].filter(Boolean).join(', ')}`,
    `from ${source}`,
    ...(key ? [`group by ${key}`, `order by row_count desc, ${key}`, 'limit $top'] : []),
  ];
}

function sinkPlace({ name, location }: Draft): string {
  if (location.kind !== 'kafka') return `file: ${flow({ path: resultPath(name) })}`;
  return `kafka: ${flow({ brokers: location.brokers, topic: resultTopic(name, location.topic) })}`;
}

export function resultTopic(name: string, sourceTopic: string): string {
  return `${name}-${stepName}` === sourceTopic ? `${name}-results` : `${name}-${stepName}`;
}
