import { Ajv } from 'ajv';
import { apiVersion, type ResourceKind, resourceKinds } from './api.ts';
import { schemas } from './generated/schemas.ts';
import { credentialProblems, isMap, problemOf, type SchemaProblem, shown } from './problems.ts';
import { oneOf } from './rules/rule.ts';
import { type Path, type Rule, rulesOf } from './rules.ts';
import { usedSchema } from './used-schema.ts';

export type { SchemaProblem };

/** What is wrong with a job or a store, short of its SQL. The document is left as it is: no defaults are filled in. */
export function validateManifest(document: unknown): SchemaProblem[] {
  return validate(document, rulesOf);
}

/** The same for a packaged pipeline, whose inputs and sinks need no place, and which must have steps. */
export function validatePipeline(document: unknown): SchemaProblem[] {
  return validate(document, (kind) => [needsSteps, ...rulesOf(kind).filter((rule) => !rule.jobsOnly)]);
}

type Check = Pick<Rule, 'at' | 'message' | 'broken'>;

const needsSteps: Check = {
  at: 'spec',
  message: 'a packaged pipeline needs steps',
  broken: (spec: object) => ('steps' in spec ? [] : [[]]),
};

function validate(document: unknown, checksOf: (kind: ResourceKind) => Check[]): SchemaProblem[] {
  if (!isMap(document)) {
    return [{ path: [], message: `a manifest is a map with apiVersion (${apiVersion}), kind, metadata and spec` }];
  }
  const kind = resourceKinds.find((known) => known === document.kind);
  if (!kind) {
    const kinds = oneOf([...resourceKinds]);
    return document.kind === undefined
      ? [{ path: [], message: `the manifest needs the field "kind": ${kinds}` }]
      : [{ path: ['kind'], message: `kind must be ${kinds}, not ${shown(document.kind)}` }];
  }
  const problems = schemaProblems(document, kind);
  // As in the API server, rules may rely on the schema. It also keeps a misspelt field from being reported twice.
  if (problems.length > 0) return problems;
  return [...checksOf(kind).flatMap((check) => ruleProblems(document, check)), ...credentialProblems(document.spec)];
}

function schemaProblems(document: unknown, kind: ResourceKind): SchemaProblem[] {
  // The schema is generated and is used once, so time spent checking or optimising it would only slow a worker's start.
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    strictNumbers: true,
    meta: false,
    validateSchema: false,
    messages: false,
    code: { optimize: false },
  });
  ajv.validate(usedSchema(schemas[kind], [document]), document);
  const problems = (ajv.errors ?? []).map((error) => problemOf(error, document));
  const distinct = [...new Map(problems.map((problem) => [problem.message, problem])).values()];
  // A misspelt field is also a missing one, and the misspelling is the one to read first.
  return distinct.sort((a, b) => Number(!a.unknownField) - Number(!b.unknownField));
}

function ruleProblems(document: unknown, { at, broken, message }: Check): SchemaProblem[] {
  const steps = at.replaceAll('[]', '.[]').split('.');
  return valuesAt(document, steps, []).flatMap(({ value, path }) =>
    broken(value as never).map((rest) => ({ path: [...path, ...rest], message })),
  );
}

function valuesAt(value: unknown, [step, ...rest]: string[], path: Path): { value: unknown; path: Path }[] {
  if (value === undefined) return [];
  if (step === undefined) return [{ value, path }];
  if (Array.isArray(value)) return value.flatMap((item, index) => valuesAt(item, rest, [...path, index]));
  return isMap(value) ? valuesAt(value[step], rest, [...path, step]) : [];
}
