import { existsSync } from 'node:fs';
import { extname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { backupModule } from '../../crds/backups.ts';
import { type Finding, ManifestError, messageOf } from '../errors.ts';
import * as entryPoint from '../index.ts';
import type { Call, Step } from '../job.ts';
import { packageRoot } from '../manifest/packs.ts';
import { didYouMean } from '../suggest.ts';
import type { RowFunction, WholeFunction } from './define.ts';

export type Definition = RowFunction | WholeFunction;

export function callFinding(step: Step, field: string, message: string): Finding {
  return { path: [...step.specPath, 'call', field], message: `step "${step.name}": ${message}` };
}

/** Imports the function of a `call` step. TypeScript is compiled as it loads, and `weir` there means this very runner. */
export async function loadFunction(step: Step, call: Call): Promise<Definition> {
  const refuse = (field: string, message: string) => new ManifestError([callFinding(step, field, message)]);
  const importOwn = ownModule(call.module);
  if (!importOwn && !existsSync(call.module)) {
    throw refuse(
      'module',
      `there is no file ${call.module}. A module's path starts at the manifest or, in a pod, at /opt/job in the image.`,
    );
  }
  const exported = await (importOwn?.() ?? importUserModule(call.module)).catch((error) => {
    throw refuse('module', `${call.module} cannot be loaded: ${messageOf(error).split('\n').slice(0, 2).join(' ')}`);
  });

  const names = Object.keys(exported).filter((name) => isDefinition(exported[name]));
  if (!names.includes(call.function)) {
    const hint =
      didYouMean(call.function, names) ||
      (names.length > 0 ? ` It has ${names.join(', ')}.` : ' Make one with defineFunction.');
    throw refuse(
      'function',
      `${call.module} exports no function "${call.function}" with input, output and run.${hint}`,
    );
  }
  return exported[call.function] as Definition;
}

/** Weir's own packs are shipped compiled. */
function ownModule(path: string): (() => Promise<Record<string, unknown>>) | undefined {
  if (path === backupModule) return () => import('../backup/functions.ts');
  const inPacks = relative(join(packageRoot(), 'jobs'), path);
  const compiled = join(packageRoot(), 'dist', 'jobs', `${inPacks.slice(0, -extname(inPacks).length)}.js`);
  return !inPacks.startsWith('..') && existsSync(compiled) ? () => import(pathToFileURL(compiled).href) : undefined;
}

async function importUserModule(path: string): Promise<Record<string, unknown>> {
  const { createJiti } = await import('jiti');
  const jiti = createJiti(import.meta.url, {
    virtualModules: { weir: entryPoint },
    fsCache: false,
    interopDefault: false,
    tryNative: false,
  });
  return jiti.import(path);
}

function isDefinition(value: unknown): value is Definition {
  const { input, output, run, runAll } = Object(value) as Record<string, unknown>;
  const isColumns = (columns: unknown) =>
    typeof columns === 'object' && columns !== null && Object.values(columns).every((type) => typeof type === 'string');
  return isColumns(input) && isColumns(output) && typeof (run ?? runAll) === 'function';
}
