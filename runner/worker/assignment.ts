import {
  batchPhases,
  otherRunsVariable,
  partVariable,
  phaseVariable,
  runVariable,
  stagingVariable,
} from '../../crds/phases.ts';
import type { Assignment } from '../batch/phases/run-phase.ts';
import type { Job } from '../job.ts';
import { UsageError } from '../manifest/usage-error.ts';

const variables = [phaseVariable, partVariable, runVariable, otherRunsVariable, stagingVariable];

export type PhaseSettings = Readonly<Record<string, string | undefined>>;

/** Nothing, for a worker that does a whole job. */
export function phaseSettings(environment: NodeJS.ProcessEnv): PhaseSettings | undefined {
  return environment[phaseVariable]
    ? Object.fromEntries(variables.map((name) => [name, environment[name]]))
    : undefined;
}

export function assignmentOf(settings: PhaseSettings, job: Job): Assignment {
  const refuse = (variable: string, wanted: string) =>
    new UsageError([`${variable} is "${settings[variable] ?? ''}". It must be ${wanted}.`]);
  const phases = batchPhases.filter((name) => name !== 'Spark');
  const phase = phases.find((name) => name === settings[phaseVariable]);
  if (job.kind !== 'batch') throw refuse(phaseVariable, 'unset for a StreamJob');
  if (!phase) throw refuse(phaseVariable, `one of ${phases.join(', ')}`);
  const { [partVariable]: index = '0', [runVariable]: run = '', [stagingVariable]: path } = settings;
  if (!/^\d+$/.test(index)) throw refuse(partVariable, 'a whole number');
  if (!/^\w[\w.-]*$/.test(run)) throw refuse(runVariable, "the run's name, in letters, digits, dots and dashes");
  const place = job.staging ?? (path ? ({ kind: 'file', path } as const) : undefined);
  if (!place) throw refuse(stagingVariable, 'a folder, since the spec has no staging.path');
  return { phase, index: Number(index), run, place, otherRuns: settings[otherRunsVariable]?.split(',') };
}
