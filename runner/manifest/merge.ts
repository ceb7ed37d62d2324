import type { Sink, Source } from '../../crds/schema/pipeline.ts';
import type { Step } from '../../crds/schema/steps.ts';
import type { SpecPath } from '../errors.ts';
import { suggestChoice } from './choices.ts';
import { type Complain, type JobSpec, type Manifest, sameName } from './manifest.ts';

/** Starts the path of what only the packaged pipeline says. */
const packagedRoot = 'packaged';

/** An input or a sink: what the manifest says of it, over the shape that the pipeline gives it. */
export interface Entry<Fields> {
  readonly specPath: SpecPath;
  readonly own: Fields;
  readonly shape?: Fields;
}

export interface MergedSpec {
  readonly sources: readonly Entry<Source>[];
  readonly tables: readonly Entry<Source>[];
  readonly steps: readonly Entry<Step>[];
  readonly sinks: readonly Entry<Sink>[];
  /** The packaged pipeline's named outputs. */
  readonly outputs: readonly Entry<Sink>[];
}

const inputLists = ['sources', 'tables'] as const;
type InputList = (typeof inputLists)[number];

export function mergeSpec({ kind, spec }: Manifest, packaged: JobSpec | undefined, complain: Complain): MergedSpec {
  const inputs = (list: InputList): Entry<Source>[] => [
    ...entries<Source>(spec[list], [list]).map((entry) => {
      if (!packaged) return entry;
      const found = findInput(packaged, entry.own.name);
      const path = [...entry.specPath, 'name'];
      if (!found) {
        const advice = suggestChoice(entry.own.name, inputNames(packaged), 'inputs');
        complain(path, `${spec.pipeline} has no input "${entry.own.name}".${advice}`);
      } else if (found.list !== list && kind === 'StreamJob') {
        complain(path, `${spec.pipeline} has this input among its ${found.list}. Move it there.`);
      }
      return { ...entry, shape: found?.input };
    }),
    ...entries<Source>(packaged?.[list], [packagedRoot, list])
      .filter(({ own }) => !findInput(spec, own.name))
      .map((entry) => ({ ...entry, shape: entry.own })),
  ];

  const sinks = entries(spec.sinks, ['sinks']).map((entry) => {
    if (!packaged) return entry;
    const { name, from } = entry.own;
    const outputs = (packaged.sinks ?? []).flatMap((output) => output.name ?? []);
    // With one output a name can only be a label. With more, a misspelt one would write the wrong rows.
    if (name && !from && outputs.length > 1 && !outputs.some((output) => sameName(output, name))) {
      const advice = suggestChoice(name, outputs, 'outputs');
      complain([...entry.specPath, 'name'], `${spec.pipeline} has no output "${name}".${advice}`);
    }
    return { ...entry, shape: findOutput(packaged, entry.own) };
  });

  return {
    sources: inputs('sources'),
    tables: inputs('tables'),
    steps: packaged ? entries(packaged.steps, [packagedRoot, 'steps']) : entries(spec.steps, ['steps']),
    sinks,
    outputs: entries(packaged?.sinks, [packagedRoot, 'sinks']),
  };
}

/** Where a path of the resolved job may lead in the manifest's spec, and where in the packaged pipeline's. */
export function unmergePath(
  path: SpecPath,
  spec: JobSpec,
  packaged: JobSpec | undefined,
): { own?: SpecPath; packaged?: SpecPath } {
  const [list, index, ...rest] = path;
  if (!packaged) return { own: path };
  if (list === packagedRoot) return { packaged: path.slice(1) };
  if (typeof index !== 'number' || list === 'steps') return { own: path, packaged: path };
  if (list === 'sinks') {
    const output = findOutput(packaged, spec.sinks?.[index] ?? {});
    return { own: path, packaged: output && ['sinks', packaged.sinks?.indexOf(output) ?? 0, ...rest] };
  }
  const found = list === 'sources' || list === 'tables' ? findInput(packaged, spec[list]?.[index]?.name) : undefined;
  return { own: path, packaged: found && [found.list, found.index, ...rest] };
}

function entries<Fields>(list: readonly Fields[] | undefined, path: SpecPath): Entry<Fields>[] {
  return (list ?? []).map((own, index) => ({ own, specPath: [...path, index] }));
}

function inputNames(spec: JobSpec): string[] {
  return inputLists.flatMap((list) => spec[list] ?? []).map(({ name }) => name);
}

function findInput(spec: JobSpec, name: string | undefined) {
  return inputLists
    .flatMap((list) => (spec[list] ?? []).map((input: Source, index) => ({ list, index, input })))
    .find(({ input }) => sameName(input.name, name));
}

function findOutput({ sinks = [], steps = [] }: JobSpec, sink: Sink): Sink | undefined {
  const last = steps.at(-1)?.name;
  return (
    sinks.find((output) => sameName(output.name, sink.name)) ??
    sinks.find((output) => sameName(output.from ?? last, sink.from ?? last))
  );
}
