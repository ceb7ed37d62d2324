import { reservedSparkSettings } from '../spark.ts';
import { present, type Rule } from './rule.ts';

export const sparkRules: Rule[] = [
  {
    at: 'spec.spark.conf',
    kind: 'BatchJob',
    message: `Weir sets these itself, so remove them from spark.conf: ${reservedSparkSettings.join(', ')}`,
    cel: reservedSparkSettings.map((name) => `!('${name}' in self)`).join(' && '),
    broken: (conf: object) =>
      present(conf, [...reservedSparkSettings])
        .slice(0, 1)
        .map((name) => [name]),
  },
];
