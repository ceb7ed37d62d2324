import type { SchemaProblem } from '../../crds/validate.ts';
import type { Finding, SpecPath } from '../errors.ts';
import { suggestChoice } from './choices.ts';
import { isOptionPath, type JobSpec, type Manifest } from './manifest.ts';
import { unmergePath } from './merge.ts';
import type { YamlDocument } from './yaml-document.ts';

/** A document that has passed the schema. */
export interface ManifestDocument extends YamlDocument {
  readonly value: Manifest;
}

const nouns = { sources: 'source', tables: 'table', steps: 'step', sinks: 'sink' } as const;

export function describeSchemaProblem({ path, message, unknownField }: SchemaProblem, document: YamlDocument): string {
  const [root, ...specPath] = path;
  const place = root === 'spec' ? entryName(specPath, (document.value as Manifest).spec) : undefined;
  const advice = unknownField ? suggestChoice(unknownField.name, unknownField.known, 'fields') : '';
  // The message may name the entry by its index, which the place says better.
  const entry = `${specPath[0]}[${specPath[1]}]`;
  const cause = place && message.startsWith(entry) ? message.slice(entry.length).replace(/^\./, '') : message;
  const sentence = cause.replace(/^ /, 'it ').replace(/[^?]$/, '$&.');
  return compose(document, document.locate(path).line, place, `${sentence}${advice}`);
}

/** `file:line: place: message`, in the manifest or in its packaged pipeline, whichever holds the cause. */
export function describeFinding(finding: Finding, own: ManifestDocument, packaged?: ManifestDocument): string {
  if (isOptionPath(finding.path)) return `${finding.path[0]}: ${finding.message}`;
  const paths = unmergePath(finding.path, own.value.spec, packaged?.value.spec);
  const [first, second] = [
    { document: own, path: paths.own },
    { document: packaged, path: paths.packaged },
  ].flatMap(({ document, path }) =>
    document && path ? [{ document, path, ...document.locate(['spec', ...path], finding.offset) }] : [],
  );
  const best = second && first && second.depth > first.depth && finding.path.length > 1 ? second : first;
  if (!best) return finding.message;
  return compose(best.document, best.line, entryName(best.path, best.document.value.spec), finding.message);
}

function compose({ file }: YamlDocument, line: number, place: string | undefined, message: string): string {
  return `${file}:${line}: ${place && !message.startsWith(place) ? `${place}: ` : ''}${message}`;
}

function entryName([list, index]: SpecPath, spec: JobSpec): string | undefined {
  if (typeof index !== 'number' || !Object.hasOwn(nouns, list ?? '')) return undefined;
  const key = list as keyof typeof nouns;
  const name: unknown = spec[key]?.[index]?.name;
  return `${nouns[key]} ${typeof name === 'string' ? JSON.stringify(name) : index + 1}`;
}
