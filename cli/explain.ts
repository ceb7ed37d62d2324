import { explainJob } from '../runner/check.ts';
import { loadOnlyJob } from '../runner/manifest/load.ts';
import { print } from './print.ts';
import { type OverrideOptions, overridesOf } from './shell-paths.ts';

export async function explain(source: string, options: OverrideOptions, packFolders: readonly string[]): Promise<void> {
  const loaded = await loadOnlyJob(source, { packFolders, overrides: overridesOf(options), dry: true });
  await print((await loaded.use(explainJob)).trimEnd());
}
