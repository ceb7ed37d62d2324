import { resolve } from 'node:path';
import { backupModule } from '../../crds/backups.ts';
import type { Step as StepFields } from '../../crds/schema/steps.ts';
import type { SpecPath } from '../errors.ts';
import type { Call, Spread, Step, Window } from '../job.ts';
import type { Entry } from './merge.ts';
import { quietly, resolveDuration, resolveText, type Scope } from './scope.ts';

/** `previous` is what a call reads by default, and `folder` where the file that holds the steps lies. */
export function resolveStep(
  { own, specPath }: Entry<StepFields>,
  around: { previous: string; folder: string },
  scope: Scope,
): Step {
  return {
    name: own.name,
    specPath,
    sql: own.sql,
    sparkSql: own.sparkSql,
    windows: resolveWindows(own.windows ?? [], [...specPath, 'windows'], scope),
    call: own.call && resolveCall(own.call, [...specPath, 'call'], around, scope),
    spread: own.spread && resolveSpread(own.spread, [...specPath, 'spread'], scope),
  };
}

function resolveWindows(written: NonNullable<StepFields['windows']>, listPath: SpecPath, scope: Scope): Window[] {
  const windows = written.map(({ size: sizeText, every, gap }, index): Window => {
    const path = [...listPath, index];
    const text = gap ?? sizeText ?? '';
    const size = resolveDuration(text, [...path, gap ? 'gap' : 'size'], scope, 1);
    const span = resolveText(text, path, quietly(scope)) ?? text;
    if (gap) return { span, size, every: size, session: true };
    return { span, size, every: every === undefined ? size : resolveDuration(every, [...path, 'every'], scope, 1) };
  });
  for (const [index, { span, size }] of windows.entries()) {
    if (windows.slice(0, index).some((earlier) => earlier.size === size)) {
      scope.complain(
        [...listPath, index, 'size'],
        `two windows are ${span} long, so their results could not be told apart. Give each a step.`,
      );
    }
  }
  return windows;
}

function resolveCall(
  call: NonNullable<StepFields['call']>,
  path: SpecPath,
  around: { previous: string; folder: string },
  scope: Scope,
): Call {
  const module = resolveText(call.module, [...path, 'module'], scope) ?? '';
  return {
    module: module === backupModule ? module : resolve(around.folder, module),
    function: call.function ?? 'default',
    from: call.from ?? around.previous,
    key: call.key ?? [],
    orderBy: call.orderBy ?? [],
    ttl: call.ttl === undefined ? Number.POSITIVE_INFINITY : resolveDuration(call.ttl, [...path, 'ttl'], scope, 1),
    scope: call.scope ?? 'rows',
  };
}

function resolveSpread(spread: NonNullable<StepFields['spread']>, path: SpecPath, scope: Scope): Spread {
  const partitioner = resolveText(spread.partitioner ?? 'hash', [...path, 'partitioner'], scope) ?? 'hash';
  if (partitioner !== 'hash' && partitioner !== 'balanced') {
    scope.complain(
      [...path, 'partitioner'],
      `partitioner is ${spread.partitioner}, here "${partitioner}". It must be hash or balanced.`,
    );
  }
  return { ...spread, partitioner: partitioner === 'balanced' ? 'balanced' : 'hash' };
}
