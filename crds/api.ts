export const apiGroup = 'weir.dev';
export const version = 'v1alpha1';
export const apiVersion = `${apiGroup}/${version}`;

export const jobKinds = ['StreamJob', 'BatchJob'] as const;
export type JobKind = (typeof jobKinds)[number];
