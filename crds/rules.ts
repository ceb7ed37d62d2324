import type { JobKind } from './api.ts';
import type { BatchJob } from './schema/batch-job.ts';
import type { Source } from './schema/pipeline.ts';
import type { KafkaCluster } from './schema/places.ts';
import type { PodSettings } from './schema/pod.ts';
import type { Step } from './schema/steps.ts';
import type { StreamJob } from './schema/stream-job.ts';
import { workerManifestPath } from './worker.ts';

export type Path = (string | number)[];

/** A rule across fields, said once for the API server and once for everywhere else. A cluster test holds the two equal. */
export interface Rule {
  /** The values that it applies to, such as `spec.sources[]`. */
  readonly at: string;
  readonly message: string;
  readonly cel: string;
  /** The paths, from a value that fits the schema, of whatever breaks the rule. */
  readonly broken: (value: never) => Path[];
  readonly kind?: JobKind;
  /** A packaged pipeline leaves this to the job that uses it. */
  readonly jobsOnly?: boolean;
}

type Spec = StreamJob['spec'] | BatchJob['spec'];
type Workers = NonNullable<StreamJob['spec']['workers']>;
type Named = 'sources' | 'tables' | 'steps' | 'sinks';

const places = ['kafka', 'mongodb', 'cassandra', 'file'];
const volumeKinds = 'persistentVolumeClaim configMap secret emptyDir ephemeral csi projected downwardAPI image'.split(
  ' ',
);
const manifestFolder = workerManifestPath.slice(0, workerManifestPath.lastIndexOf('/'));

const when = (broken: boolean, ...path: Path): Path[] => (broken ? [path] : []);
const present = (value: object, fields: string[]): string[] => fields.filter((field) => field in value);
const celCount = (fields: string[]): string => fields.map((field) => `(has(self.${field}) ? 1 : 0)`).join(' + ');
const oneOf = (words: string[]): string => `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;

function atMostOne(at: string, fields: string[], message: string): Rule {
  return {
    at,
    message,
    cel: `${celCount(fields)} <= 1`,
    broken: (value: object) =>
      present(value, fields)
        .slice(1, 2)
        .map((field) => [field]),
  };
}

function atLeastOne(at: string, fields: string[], message: string): Rule {
  return {
    at,
    message,
    cel: fields.map((field) => `has(self.${field})`).join(' || '),
    broken: (value: object) => when(present(value, fields).length === 0),
  };
}

function inputRules(noun: 'source' | 'table'): Rule[] {
  const at = `spec.${noun}s[]`;
  return [
    atMostOne(at, places, `a ${noun} has one place: keep one of ${oneOf(places)}`),
    {
      at,
      message: `a ${noun} needs a place to read from: add ${oneOf(places)}`,
      cel: `${celCount(places)} > 0 || (has(self.optional) && self.optional)`,
      broken: (input: Source) => when(present(input, places).length === 0 && !input.optional),
      jobsOnly: true,
    },
  ];
}

function kafkaRules(at: string): Rule[] {
  const celTls = '(has(self.tls) && self.tls)';
  return [
    {
      at,
      message: 'sasl needs a secret: name the Secret that holds username and password',
      cel: '!has(self.sasl) || has(self.secret)',
      broken: ({ sasl, secret }: KafkaCluster) => when(Boolean(sasl && !secret), 'sasl'),
    },
    {
      at,
      message: 'the secret would not be used: add "tls: true", sasl or both',
      cel: `!has(self.secret) || has(self.sasl) || ${celTls}`,
      broken: ({ tls, sasl, secret }: KafkaCluster) => when(Boolean(secret && !sasl && !tls), 'secret'),
    },
    {
      at,
      message: 'a caSecret is for TLS: add "tls: true"',
      cel: `!has(self.caSecret) || ${celTls}`,
      broken: ({ tls, caSecret }: KafkaCluster) => when(Boolean(caSecret && !tls), 'caSecret'),
    },
  ];
}

/** SQL does not tell names apart by case. */
const namesIn = (spec: Spec, list: Named): (string | undefined)[] =>
  (spec[list] ?? []).map(({ name }) => name?.toLowerCase());
const celSameName = 'has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()';

function uniqueNames(list: Named): Rule {
  return {
    at: 'spec',
    message: `two ${list} have the same name: rename one`,
    cel: `!has(self.${list}) || self.${list}.all(a, !has(a.name) || self.${list}.exists_one(b, ${celSameName}))`,
    broken: (spec: Spec) =>
      namesIn(spec, list).flatMap((name, index, names) =>
        when(name !== undefined && names.indexOf(name) < index, list, index, 'name'),
      ),
  };
}

function distinctNames(list: Named, other: Named): Rule {
  return {
    at: 'spec',
    message: `a ${list.slice(0, -1)} has the name of a ${other.slice(0, -1)}: rename one, since SQL reads both by name`,
    cel: `!has(self.${list}) || !has(self.${other}) || !self.${list}.exists(a, self.${other}.exists(b, ${celSameName}))`,
    broken: (spec: Spec) =>
      namesIn(spec, list).flatMap((name, index) => when(namesIn(spec, other).includes(name), list, index, 'name')),
  };
}

function uniqueKeys(at: string, key: string, message: string): Rule {
  return {
    at,
    message,
    cel: `self.all(a, self.exists_one(b, a.${key} == b.${key}))`,
    broken: (items: Record<string, unknown>[]) =>
      items.flatMap((item, index) => when(items.findIndex((other) => other[key] === item[key]) < index, index, key)),
  };
}

type Call = NonNullable<Step['call']>;

const windowRules: Rule[] = [
  atMostOne('spec.steps[]', ['call', 'windows'], 'a call has no windows: put them on a sql step before or after it'),
  atMostOne(
    'spec.steps[]',
    ['windows', 'spread'],
    'a step with windows is shuffled by its keys: spread a row-wise step before it',
  ),
  atLeastOne('spec.steps[].windows[]', ['size', 'gap'], 'a window needs a size, or a gap for sessions'),
  atMostOne('spec.steps[].windows[]', ['size', 'gap'], 'a window has either a size or a gap: remove one of them'),
  atMostOne('spec.steps[].windows[]', ['gap', 'every'], 'a session starts with its first row: remove every'),
  {
    at: 'spec.steps[].windows',
    message: 'a session window shares its step with no other window: make two steps',
    cel: 'size(self) == 1 || !self.exists(w, has(w.gap))',
    broken: (windows: object[]) => when(windows.length > 1 && windows.some((window) => 'gap' in window)),
  },
];

const stepRules: Rule[] = [
  ...windowRules.map((rule): Rule => ({ ...rule, kind: 'StreamJob' })),
  atLeastOne('spec.steps[]', ['sql', 'call'], 'a step needs sql, or a call'),
  atMostOne('spec.steps[]', ['sql', 'call'], 'a step has either sql or a call: make two steps of it'),
  {
    at: 'spec.steps[]',
    message: 'a call with a key is shuffled by that key, so that each key finds its state: remove spread',
    cel: '!has(self.spread) || !has(self.call) || !has(self.call.key)',
    broken: ({ spread, call }: Step) => when(Boolean(spread && call?.key), 'spread'),
  },
  {
    at: 'spec.steps[].call',
    message: 'orderBy and ttl apply to the rows and state of one key: add a key',
    cel: 'has(self.key) || (!has(self.orderBy) && !has(self.ttl))',
    broken: ({ key, orderBy, ttl }: Call) => when(!key && Boolean(orderBy ?? ttl)),
  },
  {
    at: 'spec.steps[].call',
    kind: 'StreamJob',
    message: 'a stream has no end, so a call cannot have all its rows: remove scope, or make this a BatchJob',
    cel: "!has(self.scope) || self.scope != 'all'",
    broken: ({ scope }: Call) => when(scope === 'all', 'scope'),
  },
  {
    at: 'spec.steps[].call',
    kind: 'BatchJob',
    message: 'scope: all makes one call for all keys: remove either the scope or the key',
    cel: "!has(self.key) || !has(self.scope) || self.scope != 'all'",
    broken: ({ key, scope }: Call) => when(Boolean(key) && scope === 'all', 'scope'),
  },
  {
    at: 'spec.steps[].call',
    kind: 'BatchJob',
    message: 'a BatchJob has no event time for a ttl to count in: remove it',
    cel: '!has(self.ttl)',
    broken: ({ ttl }: Call) => when(ttl !== undefined, 'ttl'),
  },
];

const pipelineRules: Rule[] = [
  atMostOne('spec', ['steps', 'pipeline'], 'a job has either steps or a packaged pipeline: remove one of them'),
  {
    ...atLeastOne('spec', ['steps', 'pipeline'], 'a job needs steps, or a packaged pipeline such as imdb/top3'),
    jobsOnly: true,
  },
  {
    at: 'spec',
    kind: 'StreamJob',
    message: 'a StreamJob needs at least one source',
    cel: 'has(self.pipeline) || (has(self.sources) && size(self.sources) > 0)',
    broken: (spec: Spec) => when(spec.pipeline === undefined && !spec.sources?.length),
  },
  ...inputRules('source'),
  ...inputRules('table'),
  atMostOne('spec.sinks[]', places, `a sink has one place: keep one of ${oneOf(places)}, or add a second sink`),
  { ...atLeastOne('spec.sinks[]', places, `a sink needs a place to write to: add ${oneOf(places)}`), jobsOnly: true },
  atMostOne('spec.sinks[]', ['file', 'key'], 'a file has no keys: remove key'),
  ...['sources', 'tables', 'sinks'].flatMap((list) => kafkaRules(`spec.${list}[].kafka`)),
  ...kafkaRules('spec.state.kafka').map((rule): Rule => ({ ...rule, kind: 'StreamJob' })),
  ...(['sources', 'tables', 'steps', 'sinks'] as const).map(uniqueNames),
  distinctNames('tables', 'sources'),
  distinctNames('steps', 'sources'),
  distinctNames('steps', 'tables'),
  {
    at: 'spec.steps[]',
    kind: 'BatchJob',
    message: 'a BatchJob has no windows: group by time_bucket(...) in the SQL, or make this a StreamJob',
    cel: '!has(self.windows)',
    broken: (step: object) => when('windows' in step, 'windows'),
  },
];

const workerRules: Rule[] = [
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message:
      'workers takes either replicas, or min and max, not both: a job that scales by itself takes no kubectl scale or HPA (kubectl edit moves a running job from one to the other)',
    cel: '!has(self.replicas) || (!has(self.min) && !has(self.max))',
    broken: (workers: Workers) => when('replicas' in workers && ('min' in workers || 'max' in workers), 'replicas'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message: 'workers.min needs workers.max; for a fixed number, use workers.replicas',
    cel: '!has(self.min) || has(self.max) || has(self.replicas)',
    broken: (workers: Workers) => when(present(workers, ['min', 'max', 'replicas']).join() === 'min', 'min'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message: 'workers.min cannot be greater than workers.max',
    cel: '!has(self.min) || !has(self.max) || self.min <= self.max',
    broken: ({ min = 0, max = Infinity }: Workers) => when(min > max, 'min'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message:
      'catchUpWithin, scaleDownAfter and scaleToZeroAfter are for a job that scales by itself: give it workers.max, or remove them',
    cel: 'has(self.max) || (!has(self.catchUpWithin) && !has(self.scaleDownAfter) && !has(self.scaleToZeroAfter))',
    broken: (workers: Workers) =>
      'max' in workers
        ? []
        : present(workers, ['catchUpWithin', 'scaleDownAfter', 'scaleToZeroAfter']).map((field) => [field]),
  },
  {
    at: 'spec.workers',
    kind: 'BatchJob',
    message: 'a BatchJob runs on one worker so far: set workers to 1, and give it more resources',
    cel: 'self == 1',
    broken: (workers: number) => when(workers !== 1),
  },
];

function containerRules(at: string): Rule[] {
  return [
    uniqueKeys(`${at}.volumeMounts`, 'mountPath', 'two volumes are mounted at the same path: move one'),
    atMostOne(`${at}.env[]`, ['value', 'valueFrom'], 'a variable has either value or valueFrom: remove one of them'),
  ];
}

const unknownMounts = ({ volumeMounts = [] }: Pick<PodSettings, 'volumeMounts'>, spec: Spec): Path[] =>
  volumeMounts.flatMap(({ name }, index) =>
    when(!spec.volumes?.some((volume) => volume.name === name), 'volumeMounts', index, 'name'),
  );
const celKnownMounts = (container: string): string =>
  `!has(${container}.volumeMounts) || ${container}.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))`;

const podRules: Rule[] = [
  ...containerRules('spec'),
  ...containerRules('spec.initContainers[]'),
  uniqueKeys('spec.env', 'name', 'two variables have the same name: remove one'),
  uniqueKeys('spec.volumes', 'name', 'two volumes have the same name: rename one'),
  uniqueKeys('spec.initContainers', 'name', 'two init containers have the same name: rename one'),
  atMostOne('spec.volumes[]', volumeKinds, 'a volume is of one kind: remove the other'),
  atLeastOne(
    'spec.volumes[]',
    volumeKinds,
    `a volume needs a kind that the restricted Pod Security level allows: ${oneOf(volumeKinds)}`,
  ),
  {
    at: 'spec.volumes[].name',
    message: 'volume names that start with "weir-" are taken by Weir: choose another',
    cel: "!self.startsWith('weir-')",
    broken: (name: string) => when(name.startsWith('weir-')),
  },
  {
    at: 'spec.initContainers[].name',
    message: 'the name "worker" is taken by the container that runs the job: choose another',
    cel: "self != 'worker'",
    broken: (name: string) => when(name === 'worker'),
  },
  {
    at: 'spec.volumeMounts[].mountPath',
    message: `${manifestFolder} holds the job's manifest: mount the volume elsewhere`,
    cel: `!(self + '/').startsWith('${manifestFolder}/')`,
    broken: (path: string) => when(`${path}/`.startsWith(`${manifestFolder}/`)),
  },
  {
    at: 'spec',
    message: 'a volume mount names no volume: add one of that name to volumes',
    cel: celKnownMounts('self'),
    broken: (spec: Spec) => unknownMounts(spec, spec),
  },
  {
    at: 'spec',
    message: "an init container's volume mount names no volume: add one of that name to volumes",
    cel: `!has(self.initContainers) || self.initContainers.all(c, ${celKnownMounts('c')})`,
    broken: (spec: Spec) =>
      (spec.initContainers ?? []).flatMap((container, index) =>
        unknownMounts(container, spec).map((path) => ['initContainers', index, ...path]),
      ),
  },
];

export function rulesOf(kind: JobKind): Rule[] {
  return [...pipelineRules, ...stepRules, ...workerRules, ...podRules].filter((rule) => (rule.kind ?? kind) === kind);
}
