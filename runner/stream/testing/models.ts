import { fileURLToPath } from 'node:url';
import { type Event, eachWindowPlainly } from './oracle.ts';

const module = fileURLToPath(new URL('../../functions/testing/functions.ts', import.meta.url));
const timeOf = ({ time }: Event) => Date.parse(time);
const iso = (time: number) => new Date(time).toISOString().replace('.000', '');
const byKey = (rows: readonly Event[]) =>
  [...new Set(rows.map(({ k }) => k))].map((key) =>
    rows.filter(({ k }) => k === key).sort((a, b) => timeOf(a) - timeOf(b) || a.id - b.id),
  );

/** Cuts one key's rows wherever two lie a gap or more apart. */
function runs(rows: readonly Event[], gap: number): Event[][] {
  const starts = rows.flatMap((row, index) =>
    index === 0 || timeOf(row) - timeOf(rows[index - 1] as Event) >= gap ? [index] : [],
  );
  return starts.map((start, index) => rows.slice(start, starts[index + 1]));
}

const hopping = { written: [{ size: '6s', every: '2s' }], resolved: [{ span: '6s', size: 6000, every: 2000 }] };
const halves = [
  { name: 'odd', sql: 'select * from events where id % 2 = 1' },
  { name: 'even', sql: 'select * from events where id % 2 = 0' },
];

function joining(name: string, sql: string, stages: string) {
  const plain = `with odd as (${halves[0]?.sql}), even as (${halves[1]?.sql}) ${sql}`;
  return {
    name,
    stages,
    steps: [...halves, { name: 'answer', windows: hopping.written, sql }],
    expected: (rows: readonly Event[]) => eachWindowPlainly(plain, hopping.resolved, rows),
  };
}

function spreading(partitioner: string) {
  const sql = 'select k, sum(v) as s, count(*) as n from events where v is distinct from 3 group by k';
  return {
    name: `a step spread by ${partitioner}`,
    stages: 'costly-spread (3 tasks)',
    steps: [
      {
        name: 'costly',
        spread: { by: 'g', partitioner, interval: 5 },
        sql: 'select k, v from events where v is distinct from 3',
      },
      { name: 'answer', windows: hopping.written, sql: 'select k, sum(v) as s, count(*) as n from costly group by k' },
    ],
    expected: (rows: readonly Event[]) => eachWindowPlainly(sql, hopping.resolved, rows),
  };
}

/** Jobs of more than one windowed query over `events`, each with what it must give, worked out the obvious way. */
export const models: readonly {
  name: string;
  /** A line of `weir explain` with three tasks. */
  stages: string;
  steps: object[];
  expected(rows: readonly Event[]): object[] | Promise<object[]>;
}[] = [
  {
    name: 'sessions for each key',
    stages: 'answer-session (3 tasks)',
    steps: [
      {
        name: 'answer',
        windows: [{ gap: '2s' }],
        sql: 'select e.k, count(*) as n, max(id) as last from events e group by 1',
      },
    ],
    expected: (rows) =>
      byKey(rows)
        .flatMap((own) => runs(own, 2000))
        .map((session) => ({
          window_start: iso(timeOf(session[0] as Event)),
          window_end: iso(timeOf(session.at(-1) as Event) + 2000),
          k: session[0]?.k,
          n: session.length,
          last: Math.max(...session.map(({ id }) => id)),
        })),
  },
  {
    name: 'sessions of the whole stream, counted in later windows',
    stages: 'visits-session (1 task)',
    steps: [
      { name: 'visits', windows: [{ gap: '1s' }], sql: 'select count(*) as n from events' },
      { name: 'answer', windows: [{ size: '1h' }], sql: 'select window_end::varchar as ended, n from visits' },
    ],
    expected: (rows) =>
      runs(
        rows.toSorted((a, b) => timeOf(a) - timeOf(b)),
        1000,
      ).map((session) => {
        const end = timeOf(session.at(-1) as Event) + 1000;
        const hour = Math.floor((end - 1) / 3_600_000) * 3_600_000;
        const ended = iso(end)
          .replace('T', ' ')
          .replace(/(\.5)?0*Z$/, (text, half) => half ?? text.slice(0, -1));
        return { window_start: iso(hour), window_end: iso(hour + 3_600_000), ended, n: session.length };
      }),
  },
  {
    name: 'a function with state and a time to live',
    stages: 'answer-keyed (3 tasks)',
    steps: [{ name: 'answer', call: { module, function: 'history', key: ['k'], orderBy: ['id'], ttl: '3s' } }],
    expected: (rows) =>
      byKey(rows)
        .flatMap((own) => runs(own, 3000))
        .flatMap((life) => life.map(({ k }, index) => ({ k, seen: life.slice(0, index + 1).map(({ v }) => v) }))),
  },
  {
    name: 'a function with state between a spread step and windows',
    stages: 'totals-keyed (3 tasks)',
    steps: [
      { name: 'known', spread: { by: 'id', partitioner: 'balanced' }, sql: 'select k, id as v from events' },
      { name: 'totals', call: { module, function: 'tally', key: ['k'], orderBy: ['v'] } },
      { name: 'answer', windows: hopping.written, sql: 'select k, max(total) as total from totals group by k' },
    ],
    expected: (rows) =>
      eachWindowPlainly(
        'select k, max(id) as total from events group by k',
        hopping.resolved,
        byKey(rows).flatMap((own) =>
          own.map((row, index) => ({ ...row, id: own.slice(0, index + 1).reduce((sum, { id }) => sum + id, 0) })),
        ),
      ),
  },
  joining(
    'an outer join by key',
    'select odd.id as a, even.id as b from odd full join even using (k)',
    'answer-rows (3 tasks)',
  ),
  joining(
    'a grouped join by key',
    'select o.k, count(e.id) as n from odd o left join even e on e.k = o.k and e.v > o.v group by o.k',
    'answer-rows (3 tasks)',
  ),
  joining(
    'a join grouped by the side that can be null',
    'select e.k, count(*) as n from odd o left join even e on e.k = o.k group by e.k',
    'answer-rows (1 task)',
  ),
  joining(
    'a join on no equal columns',
    'select count(*) as n from odd, even where odd.v < even.v',
    'answer-rows (1 task)',
  ),
  {
    name: 'a union of two streams',
    stages: 'answer-merge (3 tasks)',
    steps: [
      ...halves,
      { name: 'both_halves', sql: 'select k from odd union all select k from even' },
      { name: 'answer', windows: hopping.written, sql: 'select k, count(*) as n from both_halves group by k' },
    ],
    expected: (rows) => eachWindowPlainly('select k, count(*) as n from events group by k', hopping.resolved, rows),
  },
  {
    name: 'windows of windows',
    stages: 'answer-merge (3 tasks)',
    steps: [
      { name: 'short', windows: [{ size: '2s' }], sql: 'select k, count(*) as n from events group by k' },
      { name: 'answer', windows: hopping.written, sql: 'select k, sum(n) as n from short group by k' },
    ],
    expected: (rows) => eachWindowPlainly('select k, count(*) as n from events group by k', hopping.resolved, rows),
  },
  spreading('hash'),
  spreading('balanced'),
];
