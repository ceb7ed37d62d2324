export { BalancedPartitioner, type BalanceOptions } from './balanced-partitioner.ts';
export * from './functions/define.ts';
export type * from './generator.ts';
export { openTopicWriter, type TopicWriter } from './topic-writer.ts';
