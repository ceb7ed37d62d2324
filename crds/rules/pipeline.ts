import { atLeastOne, atMostOne, type Rule, type Spec, when } from './rule.ts';

export const pipelineRules: Rule[] = [
  atMostOne('spec', ['steps', 'pipeline'], 'a job has either steps or a packaged pipeline: remove one of them'),
  {
    ...atLeastOne('spec', ['steps', 'pipeline'], 'a job needs steps, or a packaged pipeline such as imdb/top3'),
    jobsOnly: true,
  },
  {
    at: 'spec',
    kind: 'StreamJob',
    message: 'a StreamJob needs at least one source',
    cel: 'has(self.pipeline) || (has(self.sources) && size(self.sources) > 0)',
    broken: (spec: Spec) => when(spec.pipeline === undefined && !spec.sources?.length),
  },
];
