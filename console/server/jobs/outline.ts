import { pipelineOf, placesOf } from '../../../cli/cluster/reach/places.ts';
import type { AnyJob } from '../../../cli/cluster/resources.ts';
import type { PlaceKind } from '../../../crds/worker.ts';
import type { Job } from '../../../runner/job.ts';
import { mergeSpec } from '../../../runner/manifest/merge.ts';

export type Place = { readonly kind: PlaceKind } & Partial<Record<'topic' | 'collection' | 'table' | 'path', string>>;

/** As much of a job as its graph shows. Unlike a resolved job, even a spec with mistakes has one. */
export interface Outline {
  readonly inputs: readonly { name: string; kind: 'source' | 'table'; place?: Place }[];
  /** A step without `from` reads what its SQL names. */
  readonly steps: readonly { name: string; sql?: string; from?: readonly string[]; detail?: string }[];
  readonly sinks: readonly { from: string; place?: Place }[];
}

export function outlineOfRun({ sources, tables, steps, sinks }: Job): Outline {
  return {
    inputs: [
      ...sources.map(({ name, location }) => ({ name, kind: 'source' as const, place: location })),
      ...tables.map(({ name, location }) => ({ name, kind: 'table' as const, place: location })),
    ],
    steps: steps.map(({ name, sql, call }) => ({ name, sql, from: call && [call.from] })),
    sinks: sinks.map(({ from, location }) => ({ from, place: location })),
  };
}

export function outlineOfSpec(job: AnyJob, packs: readonly string[]): Outline {
  const merged = mergeSpec(job, pipelineOf(job.spec, packs), () => {});
  const places = placesOf(job, [...packs]);
  const inputs = (['source', 'table'] as const).flatMap((kind) =>
    merged[`${kind}s`].map(({ own: { name } }) => ({
      name,
      kind,
      place: places.inputs.find((input) => input.name === name)?.location,
    })),
  );
  const known = merged.steps.map(({ own: { name, sql, call, windows } }, index) => ({
    name,
    sql,
    from: call && [call.from ?? merged.steps[index - 1]?.own.name ?? inputs[0]?.name ?? ''],
    detail: call ? `calls ${call.function ?? call.module}` : windows && describeWindows(windows),
  }));
  const { pipeline } = job.spec;
  const isOwnPack = pipeline !== undefined && known.length === 0;
  const steps = isOwnPack
    ? [{ name: pipeline, from: inputs.map(({ name }) => name), detail: "in the job's image" }]
    : known;
  const sinks = merged.sinks.map(({ own, shape }, index) => ({
    from: (isOwnPack ? undefined : (own.from ?? shape?.from)) ?? steps.at(-1)?.name ?? inputs[0]?.name ?? '',
    place: places.sinks[index]?.location,
  }));
  return { inputs, steps, sinks };
}

function describeWindows(windows: readonly { size?: string; gap?: string }[]): string {
  const sizes = windows.map(({ size, gap }) => size ?? gap).join(', ');
  return windows[0]?.gap ? `sessions, gap ${sizes}` : `windows of ${sizes}`;
}
