import { type Rule, type Spec, when } from './rule.ts';

type Named = 'sources' | 'tables' | 'steps' | 'sinks';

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

export const nameRules: Rule[] = [
  ...(['sources', 'tables', 'steps', 'sinks'] as const).map(uniqueNames),
  distinctNames('tables', 'sources'),
  distinctNames('steps', 'sources'),
  distinctNames('steps', 'tables'),
];
