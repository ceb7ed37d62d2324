import type { Staging } from '../schema/staging.ts';
import { celCount, oneOf, present, type Rule, when } from './rule.ts';

const claimFields = ['size', 'storageClassName', 'accessMode'];
const bucketFields = ['endpoint', 'region', 'secret'];

const rules: Rule[] = [
  {
    at: 'spec.staging',
    message: `staging is either a path or a claim for each run: remove path, or else ${oneOf(claimFields)}`,
    cel: `!has(self.path) || ${celCount(claimFields)} == 0`,
    broken: (staging: Staging) => when('path' in staging && present(staging, claimFields).length > 0, 'path'),
  },
  {
    at: 'spec.staging',
    message: 'endpoint, region and secret are for a bucket: give staging a path such as s3://bucket/staging',
    cel: `${celCount(bucketFields)} == 0 || (has(self.path) && self.path.startsWith('s3://'))`,
    broken: (staging: Staging) => when(present(staging, bucketFields).length > 0 && !staging.path?.startsWith('s3://')),
  },
];

export const stagingRules = rules.map((rule): Rule => ({ ...rule, kind: 'BatchJob' }));
