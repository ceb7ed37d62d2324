import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { at, runOnRows } from '../testing/run.ts';
import { RecentStates } from './store/recent-states.ts';
import { StateFile } from './store/state-file.ts';

const module = fileURLToPath(new URL('./testing/functions.ts', import.meta.url));
const events = (rows) => [
  { name: 'events', columns: 'k varchar, v integer, time timestamp', eventTime: { column: 'time' }, rows },
];
const calling = (call) => [{ name: 'called', call: { module, ...call } }];

describe.each(['StreamJob', 'BatchJob'])('a call in a %s', (kind) => {
  it('turns each row into none, one or several, in order, and gets the parameters', async () => {
    const sources = events([
      { k: 'a b', v: 1 },
      { k: 'none', v: 2 },
      { k: 'c', v: 3 },
    ]);
    const { rows } = await runOnRows(kind, { params: { prefix: '#' }, sources, steps: calling({ function: 'words' }) });
    expect(rows).toEqual([
      { word: '#a', v: 1 },
      { word: '#b', v: 1 },
      { word: '#c', v: 3 },
    ]);
  });

  it('sets aside the rows that it throws on, cannot take or answers wrongly, and keeps their neighbours', async () => {
    const good = Array.from({ length: 5000 }, (_, v) => ({ k: 'w', v }));
    const bad = [
      { k: 'throw', v: 1 },
      { k: null, v: 2 },
      { k: 'x y', v: null },
    ];
    const { rows, letters } = await runOnRows(kind, {
      sources: events(good.toSpliced(4095, 0, ...bad)),
      steps: calling({ function: 'words' }),
    });

    expect(rows).toEqual(good.map(({ v }) => ({ word: 'w', v })));
    expect(letters.map(({ origin }) => origin.line)).toEqual([4096, 4097, 4098]);
    expect(letters.map(({ step, cause, raw }) => [step, cause, JSON.parse(raw.toString()).v])).toEqual([
      ['called', 'no such word', 1],
      ['called', expect.stringContaining('"k" is null'), 2],
      ['called', expect.stringMatching(/wrong row.*v/), null],
    ]);
  });

  it("gives a key's rows in order, and leaves no trace of a row that throws", async () => {
    const sources = events(
      [
        [3, 3],
        [1, 1],
        [2, 13],
        [2, 2],
        [3, 30],
      ].flatMap(([time, v]) => ['a', null].map((k) => ({ k, v, time: at(time) }))),
    );
    const { rows, letters } = await runOnRows(kind, {
      sources,
      steps: calling({ function: 'history', key: ['k'], orderBy: ['v'] }),
    });

    for (const key of ['a', null]) {
      expect(rows.filter(({ k }) => k === key).map(({ seen }) => seen)).toEqual([
        [1],
        [1, 2],
        [1, 2, 3],
        [1, 2, 3, 30],
      ]);
    }
    expect(letters.map(({ cause }) => cause)).toEqual(['unlucky', 'unlucky']);
  });

  it('carries the state of a key through more rows than one batch holds', async () => {
    const sources = events(
      Array.from({ length: 20_000 }, (_, index) => ({ k: `k${index % 2}`, v: index % 7, time: at(index) })),
    );
    const { rows } = await runOnRows(kind, {
      sources,
      steps: calling({ function: 'tally', key: ['k'], orderBy: ['time'] }),
    });
    const total = sources[0].rows.filter(({ k }) => k === 'k1').reduce((sum, { v }) => sum + v, 0);
    expect(rows.findLast(({ k }) => k === 'k1')).toEqual({ k: 'k1', total, distinct: 7 });
  });

  it('passes values in and out unchanged', async () => {
    const columns = 'id bigint, "at" timestamp, tags varchar[], data blob, ratio double, text varchar, doc json';
    const row = {
      id: 1,
      at: '2026-01-02T03:04:05.678Z',
      tags: ['a', null, ''],
      data: 'AP8=',
      ratio: 0.1,
      text: '',
      doc: { a: [1] },
    };
    const { rows } = await runOnRows(kind, {
      sources: [{ name: 'events', columns, rows: [row] }],
      steps: calling({ function: 'everyType' }),
    });
    expect(rows).toEqual([{ ...row, id: 2 }]);
  });

  it('stops when the function does not give a result for each row', async () => {
    const run = runOnRows(kind, { sources: events([{ v: 1 }]), steps: calling({ function: 'forgetful' }) });
    await expect(run).rejects.toThrow(/returned 0 results.*for 1 rows/);
  });
});

it('dates the rows of a call by their input, so that windows can follow', async () => {
  const { rows } = await runOnRows('StreamJob', {
    sources: events([
      { k: 'a a', v: 1, time: at(1) },
      { k: 'a', v: 1, time: at(11) },
    ]),
    steps: [
      ...calling({ function: 'words' }),
      { name: 'counted', windows: [{ size: '10s' }], sql: 'select count(*) as n from called' },
    ],
  });
  expect(rows.map(({ window_start, n }) => [window_start, n])).toEqual([
    [at(0), 2],
    [at(10), 1],
  ]);
});

it.each([
  [
    'reads',
    'select k, 10 * k::integer + v as v from events',
    [
      { k: '1', seen: [11] },
      { k: '1', seen: [11, 14] },
    ],
  ],
  [
    'ignores',
    'select k, v, k::integer as n from events',
    [
      { k: '1', seen: [1] },
      { k: '1', seen: [1, 4] },
    ],
  ],
])(
  'sets aside a row that fails the step before a keyed call, in a column that the call %s',
  async (_, sql, expected) => {
    const sources = events(
      [
        ['1', 1],
        ['x', 2],
        ['1', 4],
      ].map(([k, v]) => ({ k, v, time: at(v) })),
    );
    const steps = [{ name: 'before', sql }, ...calling({ function: 'history', key: ['k'] })];
    const { rows, letters } = await runOnRows('StreamJob', { sources, steps });
    expect(rows).toEqual(expected);
    expect(letters.map(({ step, origin }) => [step, origin.line])).toEqual([['before', 2]]);
  },
);

it("forgets a key's state once it has had no row for its time to live", async () => {
  const sources = events([0, 9, 18, 28, 29].map((time) => ({ k: 'a', v: time, time: at(time) })));
  const { rows } = await runOnRows('StreamJob', {
    sources,
    steps: calling({ function: 'history', key: ['k'], ttl: '10s' }),
  });
  expect(rows.map(({ seen }) => seen)).toEqual([[0], [0, 9], [0, 9, 18], [28], [28, 29]]);
});

describe('large states', () => {
  const [keys, ballast] = [200, 100_000];
  const spec = {
    params: { ballast },
    state: { tasks: 1 },
    sources: events([1, 2].flatMap((v) => Array.from({ length: keys }, (_, k) => ({ k: `k${k}`, v, time: at(v) })))),
    steps: calling({ function: 'tally', key: ['k'] }),
  };

  it('leave memory as they are made, however many keys are due at once', async () => {
    const { set } = RecentStates.prototype;
    let mostBytes = 0;
    const spy = vi.spyOn(RecentStates.prototype, 'set').mockImplementation(function (...entry) {
      set.apply(this, entry);
      mostBytes = Math.max(mostBytes, this.bytes);
    });
    onTestFinished(() => spy.mockRestore());
    const { rows } = await runOnRows('StreamJob', spec);
    expect(rows.filter(({ total }) => total === 3)).toHaveLength(keys);
    expect(mostBytes).toBeGreaterThan(ballast);
    expect(mostBytes).toBeLessThan(8 * 2 ** 20);
  });

  it('that the temporary folder has no room for stop the job with the way out', async () => {
    const full = Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
    const spy = vi.spyOn(StateFile, 'write').mockRejectedValue(full);
    onTestFinished(() => spy.mockRestore());
    await expect(runOnRows('StreamJob', spec)).rejects.toMatchObject({
      reason: 'DiskFull',
      permanent: false,
      message: expect.stringContaining('TMPDIR'),
    });
  });
});

it('lets a function with scope all read its input twice', async () => {
  const sources = events(Array.from({ length: 5000 }, (_, index) => ({ v: index < 4999 ? 1 : 5001 })));
  const { rows } = await runOnRows('BatchJob', {
    params: { scale: 100 },
    sources,
    steps: calling({ function: 'shares', scope: 'all' }),
  });
  expect([rows.length, rows[0], rows.at(-1)]).toEqual([5000, { share: 0.01 }, { share: 50.01 }]);
});

it.each([
  [{ function: 'wods' }, /exports no function "wods".*Did you mean "words"/],
  [{ module: 'absent.ts' }, /there is no file .*absent\.ts/],
  [{ function: 'history' }, /keeps state, so the step needs a key/],
  [{ function: 'history', key: ['kk'] }, /no column "kk" in events/],
  [{ function: 'everyType' }, /no column "id" in events/],
  [{ function: 'shares' }, /scope: all/],
  [{ function: 'words', from: 'evnts' }, /Did you mean "events"/],
])('refuses the call %j before anything runs', async (call, message) => {
  await expect(checkJob(jobOf('StreamJob', { sources: events([]), steps: calling(call) }))).rejects.toThrow(message);
});
