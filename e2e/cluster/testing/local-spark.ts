import { beforeAll, expect } from 'vitest';
import { stringify } from 'yaml';
import { fetchSpark } from '../../rig/spark.ts';
import type { Desk, Ending } from '../../testing/weir.ts';
import { job } from './namespace.ts';
import { quickSpark } from './spark.ts';

export interface Engines {
  /** Runs a BatchJob with `weir run`, from the file job.yaml. */
  run(desk: Desk, engine: 'duckdb' | 'spark', spec: object, ...options: string[]): Promise<Ending>;
  /** What the job prints, which has to be the same text on both engines. */
  agreedOutput(desk: Desk, spec: object, ...options: string[]): Promise<string>;
}

/** For the tests of one file. They need no cluster, but Spark starts too slowly for `npm test`. */
export function useEngines(): Engines {
  let home: string;
  beforeAll(async () => {
    home = await fetchSpark();
  });
  const run: Engines['run'] = (desk, engine, spec, ...options) => {
    desk.write('job.yaml', stringify(job('BatchJob', 'job', { spark: { conf: quickSpark }, ...spec })));
    // Any time zone but UTC, which would hide a mistake.
    const running = desk.start(['run', 'job.yaml', `--engine=${engine}`, ...options], {
      SPARK_HOME: home,
      TZ: 'Asia/Kathmandu',
    });
    running.child.stdin.end();
    return running.ended;
  };
  return {
    run,
    async agreedOutput(desk, spec, ...options) {
      const duckdb = await run(desk, 'duckdb', spec, '--output=-', ...options);
      const spark = await run(desk, 'spark', spec, '--output=-', '--workers=2', ...options);
      expect([duckdb.code, spark.code], duckdb.stderr + spark.stderr).toEqual([0, 0]);
      expect(spark.stdout).toBe(duckdb.stdout);
      return spark.stdout;
    },
  };
}
