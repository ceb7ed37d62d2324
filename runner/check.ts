import { runsInPhases } from '../crds/phases.ts';
import { pipesAmong } from './batch/phases/pipes.ts';
import { BoundedInputs } from './bounded-inputs.ts';
import { lockdownFor } from './connectors/file/named-files.ts';
import { Database } from './duck/database.ts';
import { type Finding, JobError } from './errors.ts';
import type { Job } from './job.ts';
import { schemeOf } from './manifest/place.ts';
import { explainPlan } from './plan/explain.ts';
import { explainPhases } from './plan/explain-phases.ts';
import { type Planned, planJob } from './plan/planner.ts';

/** Returns the warnings, and throws the errors. It needs no server, and looks at files only to learn their columns. */
export async function checkJob(job: Job): Promise<Finding[]> {
  return [...(await planOffline(job)).warnings];
}

export async function explainJob(job: Job): Promise<string> {
  const { plan, unplanned } = await planOffline(job);
  const note = `\nLeft out, since their columns are not known here: ${unplanned.join(', ')}. Declare the input's columns, or name its file with --input.\n`;
  const phases = plan.kind === 'batch' && plan.phases;
  return (phases ? explainPhases(job, plan, phases) : explainPlan(job, plan)) + (unplanned.length > 0 ? note : '');
}

async function planOffline(job: Job): Promise<Planned> {
  const database = await Database.open({ threads: 1, lockdown: await lockdownFor(job) });
  const inputs = new BoundedInputs(database);
  const pipes = await pipesAmong([...job.sources, ...job.tables]);
  const phasing = runsInPhases(job) ? { pipes: new Set(pipes.map(({ name }) => name)) } : undefined;
  try {
    return await planJob(
      database,
      job,
      async (input) => {
        if (input.location?.kind !== 'file' || schemeOf(input.location.path)) return undefined;
        return inputs.inferColumns(input).catch((error) => {
          if (error instanceof JobError) return undefined;
          throw error;
        });
      },
      phasing,
    );
  } finally {
    await inputs.close();
    database.close();
  }
}
