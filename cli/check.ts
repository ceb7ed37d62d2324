import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { exitCodes } from '../crds/worker.ts';
import { checkJob } from '../runner/check.ts';
import { checkStore, isStore, type LoadOptions, loadJob, readManifests } from '../runner/manifest/load.ts';
import { UsageError } from '../runner/manifest/usage-error.ts';
import type { YamlDocument } from '../runner/manifest/yaml-document.ts';
import { exitCodeFor } from './failure.ts';
import { print } from './print.ts';
import { isFolder, type OverrideOptions, overridesOf } from './shell-paths.ts';
import { Terminal } from './terminal.ts';

/** Checks every job and store, whatever is wrong with those before it. */
export async function check(
  sources: string[],
  options: OverrideOptions,
  packFolders: readonly string[],
): Promise<void> {
  const terminal = new Terminal();
  const loading = { packFolders, overrides: overridesOf(options), dry: true };
  let exitCode: number = exitCodes.done;
  const note = (error: unknown): [] => {
    exitCode = Math.max(exitCode, exitCodeFor(error, terminal));
    return [];
  };

  for (const source of sources) {
    for (const file of await filesOf(source).catch(note)) {
      await checkFile(file, loading, terminal, note).catch(note);
    }
  }
  process.exitCode = exitCode;
}

async function filesOf(source: string): Promise<string[]> {
  if (!isFolder(source)) return [source];
  const files = await glob('**/*.{yaml,yml}', { cwd: source, ignore: ['**/node_modules', '**/kustomization.*'] });
  if (files.length === 0) throw new UsageError([`${source}: there is no YAML file in this folder. Name a manifest.`]);
  return files.sort().map((file) => join(source, file));
}

async function checkFile(file: string, options: LoadOptions, terminal: Terminal, note: (error: unknown) => void) {
  const documents = await readManifests(file, options.packFolders);
  if (documents.length === 0) await print(`${file}: passed over, as it holds no StreamJob or BatchJob`);
  for (const document of documents) await checkDocument(document, options, terminal).catch(note);
}

async function checkDocument(document: YamlDocument, options: LoadOptions, terminal: Terminal): Promise<void> {
  if (isStore(document)) return void (await print(`${document.file}: ${checkStore(document)} is OK`));
  const loaded = await loadJob(document, options);
  const warnings = await loaded.use(checkJob);
  for (const warning of warnings) terminal.say(`Warning: ${loaded.describe(warning)}`);
  const caveat = warnings.length === 0 ? '' : `, with ${warnings.length} warning${warnings.length === 1 ? '' : 's'}`;
  await print(`${document.file}: ${loaded.job.name} is OK${caveat}`);
}
