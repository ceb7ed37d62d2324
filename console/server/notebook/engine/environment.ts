import type { Environment } from '../../../../runner/connectors/secrets/secret.ts';

/** Connectors find their logins and routes in the process's variables. Each input is read with its own and no others. */
export async function withEnvironment<Result>(environment: Environment, work: () => Promise<Result>): Promise<Result> {
  const added = Object.entries(environment).filter(([name, value]) => value && !(name in process.env));
  Object.assign(process.env, Object.fromEntries(added));
  try {
    return await work();
  } finally {
    for (const [name] of added) delete process.env[name];
  }
}
