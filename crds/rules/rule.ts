import type { JobKind } from '../api.ts';
import type { BatchJob } from '../schema/batch-job.ts';
import type { StreamJob } from '../schema/stream-job.ts';

export type Path = (string | number)[];

/** A rule across fields, said once for the API server and once for everywhere else. A cluster test holds the two equal. */
export interface Rule {
  /** The values that it applies to, such as `spec.sources[]`. */
  readonly at: string;
  readonly message: string;
  readonly cel: string;
  /** The paths, from a value that fits the schema, of whatever breaks the rule. */
  readonly broken: (value: never) => Path[];
  readonly kind?: JobKind;
  /** A packaged pipeline leaves this to the job that uses it. */
  readonly jobsOnly?: boolean;
}

export type Spec = StreamJob['spec'] | BatchJob['spec'];

export const when = (broken: boolean, ...path: Path): Path[] => (broken ? [path] : []);
export const present = (value: object, fields: string[]): string[] => fields.filter((field) => field in value);
export const celCount = (fields: string[]): string => fields.map((field) => `(has(self.${field}) ? 1 : 0)`).join(' + ');
export const oneOf = (words: string[]): string => `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;

export function atMostOne(at: string, fields: string[], message: string): Rule {
  return {
    at,
    message,
    cel: `${celCount(fields)} <= 1`,
    broken: (value: object) =>
      present(value, fields)
        .slice(1, 2)
        .map((field) => [field]),
  };
}

export function atLeastOne(at: string, fields: string[], message: string): Rule {
  return {
    at,
    message,
    cel: fields.map((field) => `has(self.${field})`).join(' || '),
    broken: (value: object) => when(present(value, fields).length === 0),
  };
}

export function uniqueKeys(at: string, key: string, message: string): Rule {
  return {
    at,
    message,
    cel: `self.all(a, self.exists_one(b, a.${key} == b.${key}))`,
    broken: (items: Record<string, unknown>[]) =>
      items.flatMap((item, index) => when(items.findIndex((other) => other[key] === item[key]) < index, index, key)),
  };
}
