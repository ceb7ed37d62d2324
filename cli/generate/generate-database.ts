import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DatabaseGenerator, GeneratedCollection } from '../../runner/generator.ts';
import { parsePlace, schemeOf, withoutLogin } from '../../runner/manifest/place.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { formatCount, formatElapsed } from '../figures.ts';
import { expandPlace } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import { type GenerateOptions, refuse, seededRandom } from './generate.ts';
import { openTarget } from './targets.ts';

/** Where one collection's documents go. It may still be busy with one when `add` resolves. */
export interface DocumentTarget {
  readonly place: string;
  /** A promise, when the caller has to wait before the next. */
  add(document: object): Promise<void> | undefined;
  /** Gives the number of documents that were there already. */
  finish(): Promise<number>;
  close(): Promise<void>;
}

const bytesAtOnce = 1024 * 1024;

export async function generateDatabase(
  generator: DatabaseGenerator,
  { output, seed = randomInt(1_000_000), own }: Pick<GenerateOptions, 'output' | 'seed' | 'own'>,
): Promise<void> {
  const terminal = new Terminal();
  const signal = onStopSignals();
  const collections = await generator.collections({ options: own, random: seededRandom(seed, 'rows'), refuse });
  for (const collection of collections) {
    if (signal.aborted) break;
    const began = Date.now();
    const target = await openDocumentTarget(output, collection, signal, terminal);
    const amount = (count: number) => `${formatCount(count)} ${collection.name} to ${target.place}`;
    let made = 0;
    terminal.showProgress(() => `Wrote ${formatCount(made)} of ${amount(collection.total)}`);
    try {
      for (const document of collection.documents) {
        if (signal.aborted) break;
        const busy = target.add(document);
        made++;
        if (busy) await busy.then(nextTurn);
      }
      const known = await target.finish();
      terminal.hideProgress();
      terminal.say(`Wrote ${amount(made - known)} in ${formatElapsed(Date.now() - began)}, with --seed ${seed}.`);
      if (known > 0) terminal.say(`${formatCount(known)} more were there already, and are left as they were.`);
    } finally {
      terminal.hideProgress();
      await target.close();
    }
  }
}

async function openDocumentTarget(
  output: string,
  collection: GeneratedCollection,
  signal: AbortSignal,
  terminal: Terminal,
): Promise<DocumentTarget> {
  const wrong = () =>
    refuse(
      `--output ${withoutLogin(output)}: this writes several collections. Give a folder, or mongodb://host:port/database.`,
    );
  if (schemeOf(output) === 'mongodb') {
    // For its refusal of a login, which names what was typed.
    parsePlace(output, () => {});
    const location = parsePlace(`${output.replace(/\/$/, '')}/${collection.name}`, wrong);
    if (location?.kind !== 'mongodb' || location.collection.includes('/')) return wrong();
    const { collectionTarget } = await import('./collection-target.ts');
    return collectionTarget(location, collection, { signal, warn: (message) => terminal.say(`Warning: ${message}`) });
  }
  const location = parsePlace(expandPlace(output), wrong);
  if (location?.kind !== 'file' || schemeOf(location.path) || /\.(jsonl?|[ct]sv|gz|parquet)$/i.test(output))
    return wrong();
  return linesTarget(join(location.path, `${collection.name}.jsonl`));
}

async function linesTarget(path: string): Promise<DocumentTarget> {
  const file = await openTarget({ kind: 'file', path }, 1);
  let lines = '';
  const flush = (): Promise<void> => {
    const written = file.write(lines);
    lines = '';
    return written;
  };
  return {
    place: path,
    add(document) {
      lines += `${JSON.stringify(document)}\n`;
      return lines.length >= bytesAtOnce ? flush() : undefined;
    },
    finish: () => flush().then(() => 0),
    close: file.close,
  };
}
