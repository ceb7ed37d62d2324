import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Without timings of an earlier run, vitest leaves small files to the end, where this slow one would run alone. */
const isSlow = ({ moduleId }: TestSpecification): boolean => moduleId.endsWith('/e2e/package.test.ts');

/** The others stay in vitest's order, a project at a time, in which one process can run file after file. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => Number(isSlow(b)) - Number(isSlow(a)));
  }
}
