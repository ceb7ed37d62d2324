// The operator loads this folder, so nothing in it may load DuckDB.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { secretsFolderVariable } from '../../../crds/worker.ts';
import { JobError } from '../../errors.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Credentials under conventional keys. Values come only from a call, so that logging a Secret shows none. */
export interface Secret {
  get(key: string): string | undefined;
  /** Where a key's value is kept, for messages. */
  describe(key: string): string;
  /** A sentence on how to give a key its value. */
  howToSet(key: string): string;
}

/** Finds a Secret by its name in a manifest. It is asked for each new connection, so that rotation needs no restart. */
export type Secrets = (name: string) => Promise<Secret>;

export function secretError(message: string): JobError {
  return new JobError('SecretUnusable', message, { permanent: true });
}

/** The first of a key's spellings that has a value. */
export function firstOf(secret: Secret, keys: readonly string[]): { key: string; value: string } | undefined {
  for (const key of keys) {
    const value = secret.get(key);
    if (value) return { key, value };
  }
  return undefined;
}

export function missingKey(secret: Secret, key: string, purpose: string): JobError {
  return secretError(`${purpose} needs ${secret.describe(key)}, which is missing or empty. ${secret.howToSet(key)}`);
}

/** A Kubernetes Secret, wherever its keys are read from. */
export function keyedSecret(name: string, get: Secret['get']): Secret {
  return {
    get,
    describe: (key) => `the key "${key}" of the Secret "${name}"`,
    howToSet: () => 'Add it to that Secret.',
  };
}

/** `ca.crt` is the variable PREFIX_CA_CRT, or the file that PREFIX_CA_CRT_FILE names. */
export function variablesSecret(environment: Environment, prefix: string): Secret {
  const variableOf = (key: string): string => `${prefix}_${key}`.toUpperCase().replace(/[^A-Z0-9]/g, '_');
  const pathOf = (key: string): string | undefined =>
    environment[variableOf(key)] ? undefined : environment[`${variableOf(key)}_FILE`];
  const describe = (key: string): string => (pathOf(key) ? `the file in ${variableOf(key)}_FILE` : variableOf(key));
  return {
    get(key) {
      const path = pathOf(key);
      return path ? readValue(path, describe(key), 'required') : environment[variableOf(key)];
    },
    describe,
    howToSet: (key) => `Set ${variableOf(key)} to the value, or ${variableOf(key)}_FILE to a file that holds it.`,
  };
}

/** A Secret is a folder of files below WEIR_SECRETS, as in a pod, or else the variables WEIR_SECRET_NAME_KEY. */
export function secretsIn(environment: Environment): Secrets {
  return async (name) => {
    const root = environment[secretsFolderVariable];
    if (!root || !statSync(join(root, name), { throwIfNoEntry: false })) {
      return variablesSecret(environment, `WEIR_SECRET_${name}`);
    }
    const secret = keyedSecret(name, (key) => readValue(join(root, name, key), secret.describe(key), 'optional'));
    return secret;
  };
}

function readValue(path: string, what: string, need: 'required' | 'optional'): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' && need === 'optional') return undefined;
    // The path is not shown: it may be a credential that was put in the wrong variable.
    const cause = code === 'ENOENT' ? 'there is no such file' : code;
    throw secretError(`Cannot read ${what}: ${cause}. Check its path and permissions.`);
  }
}
