import type { JobKind } from '../../crds/api.ts';
import type { Params, Sink, Source, State, Table } from '../../crds/schema/pipeline.ts';
import type { Staging } from '../../crds/schema/staging.ts';
import type { Step } from '../../crds/schema/steps.ts';
import type { Tuning } from '../../crds/schema/tuning.ts';
import type { SpecPath } from '../errors.ts';
import type { Engine } from '../job.ts';

/** The part of a spec that says what a job computes. The rest is the operator's business. */
export interface JobSpec {
  readonly pipeline?: string;
  readonly params?: Params;
  readonly sources?: readonly Source[];
  readonly tables?: readonly Table[];
  readonly steps?: readonly Step[];
  readonly sinks?: readonly Sink[];
  readonly id?: string;
  readonly state?: State;
  readonly tuning?: Tuning;
  readonly schedule?: string;
  readonly timeZone?: string;
  /** A number in a BatchJob. A stream's is the operator's business. */
  readonly workers?: unknown;
  readonly engine?: Engine;
  readonly staging?: Staging;
  readonly spark?: { readonly conf?: Readonly<Record<string, string>> };
}

/** A manifest that has passed the schema. */
export interface Manifest {
  readonly kind: JobKind;
  readonly metadata: { readonly name: string; readonly namespace?: string };
  readonly spec: JobSpec;
}

/** What the command line changes, as it was typed. */
export interface Overrides {
  /** Each `NAME=WHERE`. */
  readonly inputs?: readonly string[];
  readonly output?: string;
  /** Each `KEY=VALUE`. */
  readonly params?: readonly string[];
  readonly id?: string;
  readonly workers?: number;
  readonly engine?: Engine;
}

/** Notes a problem and lets the caller carry on, so that the user sees them all at once. */
export type Complain = (path: SpecPath, message: string) => void;

/** The path of a finding about an option, which has no line in any file. */
export function optionPath(option: `--${string}`, value: string): SpecPath {
  return [`${option} ${value}`];
}

export function isOptionPath(path: SpecPath): boolean {
  return String(path[0]).startsWith('--');
}

/** SQL does not tell names apart by case, so neither does a manifest. */
export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase();
}

/** Splits `KEY=VALUE` at its first equals sign. */
export function splitAssignment(text: string): [key: string, value: string] | undefined {
  const at = text.indexOf('=');
  return at > 0 ? [text.slice(0, at), text.slice(at + 1)] : undefined;
}
