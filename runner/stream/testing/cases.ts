import fc from 'fast-check';
import type { Event } from './oracle.ts';

/** The stages that a query should get, which keeps the fast paths from being lost unnoticed. */
export type Path = 'merge' | 'merge alone' | 'merge, gather' | 'merge, cut' | 'rows by key' | 'rows whole';

export const queries: readonly (readonly [Path, string])[] = [
  [
    'merge',
    'select k, count(*), count(v) as n, sum(v) as s, min(x) as lo, max(k) as hi, avg(v) as a from events group by k',
  ],
  [
    'merge',
    'select k, g, sum(d) as s, avg(d) as a, sum(id * 4611686018427387904::hugeint)::varchar as big from events group by all',
  ],
  [
    'merge',
    'select k, var_samp(x) as a, var_pop(v) as b, stddev(v + 1000000000) as c, stddev_pop(d) as e from events group by 1',
  ],
  [
    'merge',
    'select g, arg_max(k, id) as a, min_by(v, id) as b, bool_and(v > 2) as c, bool_or(v > 8) as e from events group by g',
  ],
  [
    'merge',
    'select k, count(distinct v) as a, count(distinct g) filter (where v > 3) as b, count_if(v > 5) as c from events group by k',
  ],
  [
    'merge',
    'select k, avg(v) filter (where g = 1) as a, count(*) filter (where g = 9) as b from events group by k having count(*) >= $least',
  ],
  ['merge', 'select upper(k) as u, v * 2 as w, count(*) as n from events where w > 4 group by u, w having n > 0'],
  ['merge', 'select -v as v, count(*) as n from events group by v having v > 3'],
  [
    'merge',
    'select e.k, label, sum(v * weight) as s from events e left join labels l on e.k = l.k group by e.k, l.label',
  ],
  [
    'merge',
    'with big as (select * from events where v > 2) select k, sum(v) * 1.0e0 / 3 as s, $word as w from big group by k',
  ],
  ['merge', 'select n, label from (select k, count(*) as n from events group by k) join labels using (k)'],
  ['merge', 'select distinct k, g from events'],
  ['merge', 'select part, count(*) as n from events, unnest([g, v]) t(part) group by part'],
  [
    'merge',
    'select $window_end as window_end, k, count(*) / epoch($window_end - $window_start) as rate from events group by k',
  ],
  [
    'merge',
    'select k, max(to_microseconds(id))::varchar as i, min({a: v::hugeint, b: [k]}) as s from events group by k',
  ],
  ['merge', 'select {a: k, b: g} as s, count(*) as n from events group by s'],
  ['merge alone', 'select count(*) as n, sum(v) as s, count(distinct k) as ks from events where v > 8'],
  ['merge alone', 'select x * 0 as zero, count(*) as n from events group by 1'],
  ['merge alone', 'select max(v) as m from events having count(*) > 2'],
  [
    'merge, cut',
    'select k, avg(v) as a from events group by k having count(*) >= $least order by a desc nulls last, k limit $top',
  ],
  [
    'merge, cut',
    'select row_number() over (order by count(*) desc, k) as place, k from events group by k order by place limit 2',
  ],
  ['merge, cut', 'select k, g from events group by all order by sum(v) desc, 1, g limit 2 offset 1'],
  ['merge, cut', 'select k, rank() over (order by count(*) desc) as r from events group by k qualify r <= 2'],
  [
    'merge, cut',
    'select g, k from events group by g, k qualify row_number() over (partition by g order by count(*) desc, k) = 1',
  ],
  [
    'merge, cut',
    'select row_number() over () as place, * from (select k, count(*) as n from events group by k order by n desc, k limit 3) order by place',
  ],
  ['merge, cut', 'select 2 as two, k from events group by k order by two, count(*) desc, k limit 2'],
  // Some of its windows have so many groups that they close alone.
  [
    'merge, cut',
    'select n, sum(id) as s from events, range(if(id < 2, 13000, v)) t(n) group by n order by s desc, n limit 3',
  ],
  ['merge, cut', 'select -g as g, count(*) as n from events group by g order by g limit 2'],
  [
    'merge, gather',
    'select k, count(*) / sum(count(*)) over () as share from events group by k order by share desc, k limit 2',
  ],
  [
    'merge, gather',
    'select row_number() over (order by k) as place, k from events group by k order by count(*) desc, k limit 2',
  ],
  [
    'merge, gather',
    'select count(*) as groups, max(n) as most from (select k, count(*) as n from events where v > 7 group by k having n > 1)',
  ],
  [
    'merge, gather',
    'select label, n from labels left join (select k, count(*) as n from events where v > 7 group by k) using (k)',
  ],
  ['merge, gather', 'select k, count(*) as n from events group by k order by all'],
  ['merge, gather', 'select distinct count(*) as n from events group by k'],
  ['merge, gather', "select k, count(*) as n from events where v > 8 group by k union all select 'none', 0"],
  ['merge, gather', 'select distinct on (g) g, k from events group by all order by g, count(*) desc, k'],
  ['rows by key', 'select k, median(v) as m, list(id order by id) as ids from events group by k'],
  [
    'rows by key',
    'select k, count(*) filter (where time >= $window_start + interval 1 second) as n from events group by k',
  ],
  [
    'rows by key',
    'select e.k, sum(distinct v) as s, (select min(label) from labels l where l.k = e.k) as label from events e group by e.k',
  ],
  [
    'rows by key',
    "select k, sum(if($window_start > '1970-01-01', v, g)) as s from events where $window_end <> '1970-01-01' and x > -4 group by k",
  ],
  ['rows by key', 'select k, count(distinct (g, v)) as n, arg_max(id, (v, id)) as best from events group by k'],
  ['rows by key', 'select g, geomean(v + 1) as m from events group by g'],
  ['rows whole', 'select * from events where v > 4'],
  ['rows whole', 'select id, unnest([g, v]) as part from events left join labels using (k)'],
  ['rows whole', "select to_json(e) as j, columns('^[gv]$') from events e"],
  ['rows whole', 'select k, id from events order by v desc, id'],
  ['rows whole', 'select id from events order by x, id limit 3'],
  ['rows whole', 'select id, epoch(time - $window_start) as age from events'],
  ['rows whole', 'select id from events where v > (select avg(v) from events)'],
  [
    'rows whole',
    'select a.id, count(b.id) as n from events a left join events b on a.k = b.k and b.id < a.id group by a.id',
  ],
  ['rows whole', 'select count(*) as n from events a, events b where a.v > b.v + 7'],
  [
    'rows whole',
    'select (select count(*) from events where v > 8) as high, (select count(*) from events where v < 1) as low',
  ],
  [
    'rows whole',
    'with c as (select count(*) as n from events where v > 8) select n + 1 as m, (select max(n) from c) as o from c where n < 2',
  ],
  ['rows whole', 'select (select sum(events.v)) as s from events'],
  ['rows whole', 'select count(*) as n, max(s) as s from (select (select sum(events.v)) as s from events)'],
  ['rows whole', 'select median(v) as m, count(*) as n from events where v > 8 having count(*) < 2'],
  [
    'rows whole',
    'select id, lag(v) over (partition by k order by id) as previous, sum(v) over (order by id) as running from events',
  ],
  ['rows whole', 'select k, g, count(*) as n from events where v > 6 group by rollup (k, g)'],
  ['rows whole', 'select label, id from events full join labels using (k)'],
  ['rows whole', 'select label from labels l where not exists (select 1 from events e where e.k = l.k)'],
  ['rows whole', 'select k from labels where k not in (select k from events where v > 5)'],
  ['rows whole', 'select k from events where v > 3 except select k from events where g = 1'],
  ['rows whole', 'select k from events intersect all select k from labels order by 1'],
  ['rows whole', 'select list(id) as ids from (select id from events order by v, id)'],
  ['rows whole', 'select count(*) as n from (select distinct if(id % 2 = 0, upper(k), k) collate nocase from events)'],
  [
    'rows whole',
    'with recursive up(n) as (select min(v) from events union all select n + 1 from up where n < 3) select * from up',
  ],
  ['rows whole', 'select * from (select k, g, v from events) pivot (sum(v) for g in (0, 1) group by k)'],
  ['rows whole', 'unpivot (select id, g, v from events) on g, v'],
  ['rows whole', 'select count(*) as n from (select * from events using sample 2 rows)'],
  ['rows whole', 'pivot (select k, g, v from events where g is not null) on g using sum(v) group by k'],
];

/** Whether a query fixes the order of its result. */
export function isOrdered(sql: string): boolean {
  return /order by [^()]*(\([^()]*\)[^()]*)*$/.test(sql) && !sql.includes('qualify');
}

export const windowSets = [
  [{ size: '4s' }],
  [{ size: '6s', every: '2s' }],
  [{ size: '5s', every: '3s' }],
  [{ size: '2s', every: '5s' }],
  [{ size: '2s' }, { size: '8s', every: '4s' }],
  [{ size: '30d' }, { size: '3001ms' }],
];

const orNull = <Value>(values: fc.Arbitrary<Value>) => fc.option(values, { freq: 8 });

/** Rows on both sides of 1970, in no order, with few keys and some nulls. */
export function events(most: number): fc.Arbitrary<Event[]> {
  const event = fc.record({
    k: orNull(fc.constantFrom('a', 'b', 'c', 'd', 'e', 'é', 'x y')),
    g: orNull(fc.integer({ min: 0, max: 2 })),
    v: orNull(fc.integer({ min: 0, max: 10 })),
    x: orNull(fc.integer({ min: -40, max: 40 }).map((eighths) => eighths / 8)),
    d: orNull(fc.integer({ min: -999, max: 999 }).map((cents) => (cents / 100).toFixed(2))),
    time: fc.integer({ min: -20, max: 30 }).map((halves) => new Date(halves * 500).toISOString()),
  });
  return fc
    .array(event, { minLength: most / 2, maxLength: most })
    .map((rows) => rows.map((row, id) => ({ ...row, id })));
}
