import { JobError, ManifestError, type SpecPath } from '../../errors.ts';
import type { Job, Step } from '../../job.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import { sharedTypeOf } from './column-types.ts';
import { readSparkText } from './query-text.ts';

/** Below the run's folder. */
export const sparkTaskFile = 'spark/task.json';
export const sparkResultFile = 'spark/result.json';

export interface SparkWork {
  readonly job: Pick<Job, 'params'>;
  /** `columns` are those of the step's `sql`, and are absent where they depend on the rows. */
  readonly steps: readonly { readonly step: Step; readonly columns?: readonly SqlColumn[] }[];
  /** `files` are paths or globs below the run's folder. */
  readonly inputs: readonly {
    readonly name: string;
    readonly columns: readonly SqlColumn[];
    readonly files: readonly string[];
  }[];
  /** The steps whose results are kept. */
  readonly outputs: readonly string[];
}

interface TaskColumn {
  readonly name: string;
  readonly type: string;
  readonly duckdbType: string;
}

/** All that the driver is told of the job. */
export interface SparkTask {
  readonly version: 1;
  readonly inputs: readonly { name: string; columns: TaskColumn[]; files: readonly string[] }[];
  readonly steps: readonly {
    name: string;
    specPath: SpecPath;
    sql: string;
    parameters: Record<string, { type: string; value: unknown }>;
    columns: TaskColumn[];
    isOutput: boolean;
    /** How many later steps read it. */
    readers: number;
  }[];
}

export interface SparkResult {
  /** `files` are below the run's folder, in the order of the rows. */
  readonly outputs: readonly { readonly name: string; readonly rows: number; readonly files: readonly string[] }[];
}

const timeTypes: ReadonlyMap<string, string> = new Map([
  ['scheduledTime', 'timestamp'],
  ['scheduledDate', 'date'],
]);

export function sparkTask({ job, steps, inputs, outputs }: SparkWork): SparkTask {
  const texts = steps.map(({ step }) => readSparkText(step.sparkSql ?? ''));
  const parameterOf = (written: string) => {
    const [name = '', value] =
      Object.entries(job.params).find(([key]) => key.toLowerCase() === written.toLowerCase()) ?? [];
    const isDouble = typeof value === 'number' && !Number.isSafeInteger(value);
    return { type: timeTypes.get(name) ?? (isDouble ? 'double' : 'plain'), value };
  };
  return {
    version: 1,
    inputs: inputs.map(({ name, columns, files }) => ({ name, columns: columns.map(taskColumn), files })),
    steps: steps.map(({ step, columns }, index) => ({
      name: step.name,
      specPath: step.specPath,
      sql: texts[index]?.sql ?? '',
      parameters: Object.fromEntries(texts[index]?.parameters.map(({ name }) => [name, parameterOf(name)]) ?? []),
      columns: (columns ?? refuseOpenColumns(step)).map(taskColumn),
      isOutput: outputs.includes(step.name),
      readers: texts.slice(index + 1).filter(({ words }) => words.has(step.name.toLowerCase())).length,
    })),
  };
}

function taskColumn({ name, type }: SqlColumn): TaskColumn {
  return { name, type: sharedTypeOf(type).spark, duckdbType: type };
}

function refuseOpenColumns({ name, specPath }: Step): never {
  const message = `step "${name}": its columns depend on the rows, and Spark needs them beforehand. List the values of each pivot: on COLUMN in (…).`;
  throw new ManifestError([{ path: [...specPath, 'sql'], message }]);
}

export function parseSparkResult(text: string): SparkResult {
  const result = JSON.parse(text);
  if (result.version === 1) return result;
  const message = "Spark's result is from another version of Weir. Give the job an image of the operator's version.";
  throw new JobError('VersionMismatch', message, { permanent: true });
}
