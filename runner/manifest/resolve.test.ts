import { describe, expect, it } from 'vitest';
import { ManifestError } from '../errors.ts';
import { resolveJob } from './resolve.ts';

const kafka = (topic, broker = 'kafka:9092') => ({ kafka: { brokers: [broker], topic } });
const imdbFormat = { type: 'tsv', quote: '', nullValue: '\\N' };

const packaged = {
  params: { least: 1, size: '10m', strict: false },
  sources: [{ name: 'votes', columns: 'id varchar', eventTime: { column: 'time', lateness: '5s' } }],
  tables: [{ name: 'titles', columns: 'id varchar', format: imdbFormat, optional: true }],
  steps: [
    { name: 'first', sql: 'select $least, $strict, $undeclared', windows: [{ size: '$size', every: '1h30m' }] },
    { name: 'last', sql: 'from first' },
  ],
  sinks: [
    { name: 'details', from: 'first', columns: ['a'] },
    { name: 'result', columns: ['b'], format: imdbFormat },
  ],
};
const placed = {
  pipeline: 'pack/job',
  sources: [{ name: 'votes', ...kafka('votes') }],
  tables: [{ name: 'titles', file: { path: '/data/titles.tsv' } }],
  sinks: [{ file: { path: '/data/out-{window_start}.tsv' } }],
};

const resolve = (spec = {}, overrides = {}, kind = 'StreamJob') =>
  resolveJob({ kind, metadata: { name: 'job' }, spec: { ...placed, ...spec } }, { packaged, overrides });

function problems(spec, overrides) {
  try {
    resolve(spec, overrides);
  } catch (error) {
    if (error instanceof ManifestError)
      return error.findings.map(({ path, message }) => `${path.join('.')}: ${message}`);
    throw error;
  }
  return [];
}

describe('a packaged pipeline', () => {
  it('gives its shapes and defaults to the places of the manifest', () => {
    expect(resolve({ sources: [{ name: 'VOTES', ...kafka('v'), eventTime: { idleAfter: 'never' } }] })).toMatchObject({
      id: 'local.job',
      home: { brokers: ['kafka:9092'] },
      tasks: 8,
      sources: [
        {
          name: 'votes',
          columns: 'id varchar',
          maxRejected: 0.5,
          eventTime: { column: 'time', lateness: 5000, maxAhead: 86_400_000, idleAfter: Infinity },
        },
      ],
      tables: [{ optional: true, format: imdbFormat }],
      steps: [{ windows: [{ span: '10m', size: 600_000, every: 5_400_000 }] }, { windows: [] }],
      sinks: [{ from: 'last', columns: ['b'], format: imdbFormat }],
    });
  });

  it('shapes a sink by the output that it names, or the step that it reads', () => {
    const sinks = [{ name: 'details' }, { from: 'FIRST' }, { name: 'result', columns: ['c'] }, { from: 'votes' }];
    const job = resolve({ sinks: sinks.map((sink) => ({ ...sink, ...kafka('out') })) });
    expect(job.sinks.map(({ from, columns }) => [from, columns])).toEqual([
      ['first', ['a']],
      ['first', ['a']],
      ['last', ['c']],
      ['votes', undefined],
    ]);
  });

  it('lets an optional input go without a place, but no other', () => {
    expect(resolve({ tables: [] }).tables[0].location).toBeUndefined();
    expect(problems({ sources: [] })).toEqual([expect.stringMatching(/no place.*--input votes=PATH/)]);
  });

  it('tells sources from tables only in a stream', () => {
    const spec = { sources: [...placed.sources, ...placed.tables], tables: [] };
    expect(resolve(spec, {}, 'BatchJob').sources[1].format).toEqual(imdbFormat);
    expect(problems(spec)).toEqual([expect.stringContaining('among its tables')]);
  });

  it('reports every unknown name at once, with a suggestion', () => {
    const sinks = [{ name: 'detail' }, { from: 'frist' }].map((sink) => ({ ...sink, ...kafka('out') }));
    expect(problems({ params: { leest: 2 }, sources: [{ name: 'vote', ...kafka('v') }], sinks }).sort()).toEqual([
      'params.leest: there is no parameter "leest". Did you mean "least"?',
      'sinks.0.name: pack/job has no output "detail". Did you mean "details"?',
      'sinks.1.from: there is no step "frist". Did you mean "first"?',
      'sources.0.name: pack/job has no input "vote". Did you mean "votes"?',
    ]);
  });
});

describe('parameters', () => {
  it.each([
    ['least=2.5', { least: 2.5 }],
    ['strict=TRUE', { strict: true }],
    ['undeclared=12', { undeclared: 12 }],
    ['undeclared=007', { undeclared: '007' }],
    ['undeclared=9007199254740993', { undeclared: '9007199254740993' }],
    ["undeclared=a='b'", { undeclared: "a='b'" }],
  ])('reads --param %s', (assignment, expected) => {
    expect(resolve({}, { params: [assignment] }).params).toMatchObject(expected);
  });

  it.each([
    ['least=many', 'takes a number'],
    ['least=', 'takes a number'],
    ['least=0x10', 'takes a number'],
    ['strict=1', 'takes true or false'],
    ['LEAST=1', 'Did you mean "least"?'],
    ['toString=1', 'The parameters are: least, size, strict, undeclared.'],
    ['least', 'KEY=VALUE'],
    ['size=60', 'size is $size, here "60", which is not a duration'],
    ['size=0s', 'longer than zero'],
    ['size=99999999999999999999d', 'at most'],
  ])('refuses --param %s', (assignment, message) => {
    expect(problems({}, { params: [assignment] })).toEqual([expect.stringContaining(message)]);
  });

  it('fills paths, and leaves a dollar sign that can be no parameter', () => {
    const path = ['/$day/$', '{day}_$$x/$1$.tsv'].join('');
    const job = resolve({ params: { day: '$least' }, tables: [{ name: 'titles', file: { path } }] });
    expect(job.tables[0].location.path).toBe('/$least/$least_$x/$1$.tsv');
  });

  it('refuses a path whose parameter has no value, unless an option replaces it', () => {
    const spec = { tables: [{ name: 'titles', file: { path: '/data/$day.tsv' } }] };
    expect(problems(spec)).toEqual([expect.stringMatching(/^tables.0.file.path: there is no value for \$day.*\$\$/)]);
    expect(problems(spec, { inputs: ['titles=t.tsv'] })).toEqual([]);
  });
});

describe('--input', () => {
  it.each([
    ['-', { kind: 'standard' }, imdbFormat],
    ['a=b/*.tsv.gz', { kind: 'file', path: 'a=b/*.tsv.gz' }, imdbFormat],
    ['$least.CSV.gz', { kind: 'file', path: '$least.CSV.gz' }, { nullValue: '\\N' }],
    ['file:///a%20b.parquet', { kind: 'file', path: '/a b.parquet' }, { nullValue: '\\N' }],
    [
      'kafka://a,[::1]:1/t',
      { kind: 'kafka', brokers: ['a:9092', '[::1]:1'], topic: 't', fromEnvironment: true },
      imdbFormat,
    ],
  ])('takes %s, which must then exist', (where, location, format) => {
    const [table] = resolve({}, { inputs: [`titles=${where}`] }).tables;
    expect([table.location, table.format, table.optional]).toEqual([location, format, false]);
  });

  it.each([
    [['vots=x'], 'Did you mean "votes"?'],
    [['x.tsv'], 'Write --input votes=x.tsv'],
    [['votes='], 'the place is empty'],
    [['votes=a', 'VOTES=b'], 'given twice'],
    [['votes=hdfs://h/db/c'], 'hdfs:// is not supported'],
    [['votes=kafka://h:9092'], 'kafka://host:port/topic'],
    [['votes=kafka://h:99999/t'], 'kafka://host:port/topic'],
    [['votes=-', 'titles=-'], 'standard input is already read by "votes"'],
  ])('refuses %j', (inputs, message) => {
    expect(problems({}, { inputs })).toEqual([expect.stringContaining(message)]);
  });
});

describe('--output', () => {
  it.each([
    ['-', { kind: 'standard' }, {}],
    ['new.tsv.gz', { kind: 'file', path: 'new.tsv.gz' }, imdbFormat],
    ['new.csv', { kind: 'file', path: 'new.csv' }, { nullValue: '\\N' }],
    ['folder/', { kind: 'file', path: 'folder/out-{window_start}.tsv' }, imdbFormat],
  ])('writes the last step to %s in its shape', (output, location, format) => {
    const sinks = [{ name: 'details', ...kafka('out') }, ...placed.sinks];
    expect(resolve({ sinks }, { output }).sinks).toEqual([
      expect.objectContaining({ from: 'last', columns: ['b'], location, format }),
    ]);
  });

  it("falls back on the pipeline's shape", () => {
    expect(resolve({ sinks: [] }, { output: '-' }).sinks[0].columns).toEqual(['b']);
  });

  it('does not replace an input', () => {
    expect(problems({}, { inputs: ['titles=a.tsv'], output: './a.tsv' })).toEqual([
      expect.stringContaining('would replace the input "titles"'),
    ]);
  });

  it('accepts repeats only outside the home', () => {
    expect(resolve({}, { output: 'kafka://kafka:9092/t' }).sinks[0].atLeastOnce).toBe(false);
    expect(resolve({}, { output: 'kafka://other:9092/t' }).sinks[0].atLeastOnce).toBe(true);
  });
});

it('follows the Kafka source with the home, and has none on files', () => {
  const state = { kafka: { brokers: ['home:9092'] } };
  expect(resolve({}, { inputs: ['votes=kafka://here:1/v'] }).home).toEqual({
    brokers: ['here:1'],
    fromEnvironment: true,
  });
  expect(resolve({ state }, { inputs: ['votes=kafka://here:1/v'] }).home).toEqual(state.kafka);
  expect(resolve({ state }, { inputs: ['votes=v.tsv'] }).home).toBeUndefined();
  expect(resolve({ state, sources: [{ name: 'votes', file: { path: 'v.tsv' } }] }).home).toEqual(state.kafka);
});

it('takes the id of --id before that of the manifest', () => {
  expect(resolve({ id: 'mine' }).id).toBe('mine');
  expect(resolve({ id: 'mine' }, { id: 'other' }).id).toBe('other');
  expect(problems({}, { id: 'a b' })).toEqual([expect.stringContaining('an id names Kafka topics')]);
});
