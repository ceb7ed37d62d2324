import type { ResourceKind } from './api.ts';
import { databaseRules } from './rules/databases.ts';
import { nameRules } from './rules/names.ts';
import { pipelineRules } from './rules/pipeline.ts';
import { placeRules } from './rules/places.ts';
import { podRules } from './rules/pod.ts';
import type { Rule } from './rules/rule.ts';
import { sparkRules } from './rules/spark.ts';
import { stagingRules } from './rules/staging.ts';
import { stepRules } from './rules/steps.ts';
import { storeRules } from './rules/store.ts';
import { type ChangeRule, storeChangeRules } from './rules/store-changes.ts';
import { workerRules } from './rules/workers.ts';

export type { Path, Rule } from './rules/rule.ts';

export function rulesOf(kind: ResourceKind): Rule[] {
  if (kind === 'ShardedStore') return storeRules;
  const rules = [
    ...pipelineRules,
    ...placeRules,
    ...databaseRules,
    ...nameRules,
    ...stepRules,
    ...workerRules,
    ...stagingRules,
    ...sparkRules,
    ...podRules,
  ];
  return rules.filter((rule) => (rule.kind ?? kind) === kind);
}

export function changeRulesOf(kind: ResourceKind): ChangeRule[] {
  return kind === 'ShardedStore' ? storeChangeRules : [];
}
