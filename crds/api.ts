export const apiGroup = 'weir.dev';
export const version = 'v1alpha1';
export const apiVersion = `${apiGroup}/${version}`;

export const jobKinds = ['StreamJob', 'BatchJob'] as const;
export type JobKind = (typeof jobKinds)[number];

export const resourceKinds = [...jobKinds, 'ShardedStore'] as const;
export type ResourceKind = (typeof resourceKinds)[number];
