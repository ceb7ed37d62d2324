import type { ResourceKind } from '../api.ts';
import type { JsonSchema } from '../json-schema.ts';
import { BatchJob } from '../schema/batch-job.ts';
import { ShardedStore } from '../schema/sharded-store.ts';
import { StreamJob } from '../schema/stream-job.ts';
import { plainSchema } from './plain-schema.ts';

export interface PrinterColumn {
  readonly name: string;
  readonly type: 'string' | 'integer' | 'date';
  readonly jsonPath: string;
  /** 1 for a column that only `-o wide` shows. */
  readonly priority?: 1;
}

export interface ResourceType {
  readonly kind: ResourceKind;
  readonly plural: string;
  readonly shortNames: readonly string[];
  readonly schema: JsonSchema;
  readonly columns: readonly PrinterColumn[];
  readonly scale?: { specReplicasPath: string; statusReplicasPath: string; labelSelectorPath: string };
}

const ofCondition = (name: string, type: string, field: string): PrinterColumn => ({
  name,
  type: 'string',
  jsonPath: `.status.conditions[?(@.type=="${type}")].${field}`,
});

const lastColumns = (condition: string): PrinterColumn[] => [
  { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
  { ...ofCondition('Message', condition, 'message'), priority: 1 },
];

export const resourceTypes: readonly ResourceType[] = [
  {
    kind: 'StreamJob',
    plural: 'streamjobs',
    shortNames: ['sj'],
    schema: plainSchema(StreamJob),
    columns: [
      ofCondition('Ready', 'Ready', 'status'),
      ofCondition('Status', 'Ready', 'reason'),
      { name: 'Workers', type: 'integer', jsonPath: '.status.readyWorkers' },
      { name: 'Lag', type: 'integer', jsonPath: '.status.lag' },
      { name: 'Rate', type: 'integer', jsonPath: '.status.rate' },
      ...lastColumns('Ready'),
    ],
    scale: {
      specReplicasPath: '.spec.workers.replicas',
      statusReplicasPath: '.status.workers',
      labelSelectorPath: '.status.selector',
    },
  },
  {
    kind: 'BatchJob',
    plural: 'batchjobs',
    shortNames: ['bj'],
    schema: plainSchema(BatchJob),
    columns: [
      ofCondition('Ready', 'Ready', 'status'),
      ofCondition('Status', 'Ready', 'reason'),
      { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
      { name: 'Splits', type: 'string', jsonPath: '.status.splits' },
      { name: 'Schedule', type: 'string', jsonPath: '.spec.schedule' },
      // kubectl shows a date as an age, which a time to come does not have.
      { name: 'Next', type: 'string', jsonPath: '.status.nextScheduledTime' },
      { name: 'Started', type: 'date', jsonPath: '.status.startTime' },
      { name: 'Duration', type: 'string', jsonPath: '.status.duration' },
      { name: 'Read', type: 'integer', jsonPath: '.status.rows.read' },
      { name: 'Written', type: 'integer', jsonPath: '.status.rows.written' },
      ...lastColumns('Ready'),
    ],
  },
  {
    kind: 'ShardedStore',
    plural: 'shardedstores',
    shortNames: ['store', 'stores'],
    schema: plainSchema(ShardedStore),
    columns: [
      { name: 'Engine', type: 'string', jsonPath: '.spec.engine' },
      ofCondition('Ready', 'Ready', 'status'),
      ofCondition('Status', 'Settled', 'reason'),
      { name: 'Shards', type: 'integer', jsonPath: '.status.shardCount' },
      { name: 'Version', type: 'string', jsonPath: '.status.version' },
      { name: 'Backup', type: 'date', jsonPath: '.status.lastBackupTime' },
      ...lastColumns('Settled'),
    ],
    scale: {
      specReplicasPath: '.spec.shards',
      statusReplicasPath: '.status.shardCount',
      labelSelectorPath: '.status.selector',
    },
  },
];
