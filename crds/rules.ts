import type { JobKind } from './api.ts';
import { nameRules } from './rules/names.ts';
import { pipelineRules } from './rules/pipeline.ts';
import { placeRules } from './rules/places.ts';
import { podRules } from './rules/pod.ts';
import type { Rule } from './rules/rule.ts';
import { stepRules } from './rules/steps.ts';
import { workerRules } from './rules/workers.ts';

export type { Path, Rule } from './rules/rule.ts';

export function rulesOf(kind: JobKind): Rule[] {
  const rules = [...pipelineRules, ...placeRules, ...nameRules, ...stepRules, ...workerRules, ...podRules];
  return rules.filter((rule) => (rule.kind ?? kind) === kind);
}
