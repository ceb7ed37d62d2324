import { expect, it } from 'vitest';
import { requireLocalSpark } from './local.ts';

it('says where it looked for Spark, and how to get it', () => {
  expect(() => requireLocalSpark({ PATH: import.meta.dirname })).toThrow(/not on the PATH.*pip install pyspark/);
  expect(() => requireLocalSpark({ SPARK_HOME: '/nowhere' })).toThrow('SPARK_HOME is /nowhere, which has no bin/');
});
