import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { namesCredential } from '../../../crds/credentials.ts';
import { type SecretPlaces, secretPlacesVariable, secretsFolderVariable } from '../../../crds/worker.ts';
import type { Environment } from './secret.ts';

/** Keys that are kept beside credentials and are none. Messages need them, to say who was refused. */
const publicKey =
  /(^|[_./-])(user(name)?|crt|mechanism|tls|connection[_/](engine|servers|host|port|dataCenter))(_FILE)?$/i;
/** No Secret is larger. */
const largestFile = 1024 * 1024;
const deepestFolder = 4;

/** Every credential that this process was given, as they are now: in Secrets, and in variables that are named as one. */
export function knownValues(environment: Environment): string[] {
  const { variables = [], paths = [] }: Partial<SecretPlaces> = JSON.parse(environment[secretPlacesVariable] || '{}');
  const fromVariables = Object.entries(environment).flatMap(([name, value]) => {
    if (!value || publicKey.test(name)) return [];
    if (variables.includes(name) || isCredentialVariable(name)) return [value];
    return name.endsWith('_FILE') && isCredentialVariable(name.slice(0, -5)) ? valuesAt(value, 0) : [];
  });
  const folders = [environment[secretsFolderVariable] || [], paths].flat();
  return [...fromVariables, ...folders.flatMap((path) => valuesAt(path, deepestFolder))];
}

function isCredentialVariable(name: string): boolean {
  return (
    !name.endsWith('_FILE') && (namesCredential(name) || /^WEIR_SECRET_|^WEIR_.*_KEY$|(^|_)(TOKEN|SECRET)$/i.test(name))
  );
}

function valuesAt(path: string, depth: number): string[] {
  try {
    const found = statSync(path);
    if (found.isFile()) return found.size > largestFile || publicKey.test(path) ? [] : [readFileSync(path, 'utf8')];
    // The kubelet keeps the files in `..data`, and links to each.
    const names = depth > 0 ? readdirSync(path).filter((name) => !name.startsWith('..')) : [];
    return names.flatMap((name) => valuesAt(join(path, name), depth - 1));
  } catch {
    // What this process cannot read, it cannot give away.
    return [];
  }
}
