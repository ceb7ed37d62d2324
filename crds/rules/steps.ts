import type { Step } from '../schema/steps.ts';
import { atLeastOne, atMostOne, type Rule, when } from './rule.ts';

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

export const stepRules: Rule[] = [
  {
    at: 'spec.steps[]',
    kind: 'BatchJob',
    message: 'a BatchJob has no windows: group by time_bucket(...) in the SQL, or make this a StreamJob',
    cel: '!has(self.windows)',
    broken: (step: object) => when('windows' in step, 'windows'),
  },
  ...windowRules.map((rule): Rule => ({ ...rule, kind: 'StreamJob' })),
  atLeastOne('spec.steps[]', ['sql', 'call'], 'a step needs sql, or a call'),
  atMostOne('spec.steps[]', ['sql', 'call'], 'a step has either sql or a call: make two steps of it'),
  {
    at: 'spec.steps[]',
    kind: 'StreamJob',
    message: 'Spark runs no streams: remove sparkSql, or make this a BatchJob',
    cel: '!has(self.sparkSql)',
    broken: (step: object) => when('sparkSql' in step, 'sparkSql'),
  },
  {
    ...atMostOne('spec.steps[]', ['call', 'sparkSql'], 'a call does not run on Spark: remove sparkSql'),
    kind: 'BatchJob',
  },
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
