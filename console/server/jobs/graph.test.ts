import { expect, it } from 'vitest';
import { packFolders } from '../../../runner/manifest/packs.ts';
import { graphOfSpec } from './graph.ts';
import { outlineOfSpec } from './outline.ts';

function edgesOf(spec: object): string[] {
  const job = { kind: 'StreamJob', metadata: { namespace: 'shop', name: 'job' }, spec };
  const { edges } = graphOfSpec(outlineOfSpec(job, packFolders()));
  return edges.map(({ from, to }) => `${from} ${to}`.replaceAll('named:', ''));
}

const sources = ['a', 'b'].map((name) => ({ name, file: { path: name } }));
const sinks = [{ file: { path: 'out.csv' } }];

it.each([
  ['select b, a.b as b from A', ['a']],
  [`from "a" where x = 'from b' -- join b`, ['a']],
  ['select * from (select 1, 2 from a) x, b', ['a', 'b']],
  ['select * from a left join b using (id) order by x, a', ['a', 'b']],
  ['select * from a group by x, b', ['a']],
  ['pivot b on x using sum(a)', ['b']],
])('draws what %s reads', (sql, read) => {
  expect(edgesOf({ sources, steps: [{ name: 's', sql }], sinks })).toEqual([
    ...read.map((name) => `${name} s`),
    's sink:0',
  ]);
});

it("draws a packaged pipeline's steps, and one box for a pipeline of the job's own image", () => {
  const packaged = { pipeline: 'hotel-reviews/sentiment', sinks: [{ ...sinks[0], name: 'cities' }] };
  expect(edgesOf(packaged)).toEqual(expect.arrayContaining(['reviews cleaned', 'cleaned labelled', 'cities sink:0']));
  expect(edgesOf({ pipeline: 'own/one', sources, sinks })).toEqual(['a own/one', 'b own/one', 'own/one sink:0']);
});
