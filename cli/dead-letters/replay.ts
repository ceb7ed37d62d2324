import { exitCodes } from '../../crds/worker.ts';
import { harmless } from '../../runner/connectors/standard/table.ts';
import { describeOrigin } from '../../runner/dead-letter.ts';
import { JobError } from '../../runner/errors.ts';
import { schemeOf } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { counted } from '../figures.ts';
import { expandPlace } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import type { Destination } from './destination.ts';
import { FileDestination } from './file-destination.ts';
import { type ListOptions, tableWidth } from './list.ts';
import { printLetters } from './listing.ts';
import { Selection } from './selection.ts';
import type { StoredLetter } from './stored-letter.ts';

interface ReplayOptions extends ListOptions {
  readonly dryRun?: boolean;
}

type Letters = AsyncIterable<StoredLetter> | Iterable<StoredLetter>;

export async function replay(source: string, options: ReplayOptions, packFolders: readonly string[]): Promise<void> {
  const terminal = new Terminal();
  // Here --output is the file for the rows, and stands for no sink.
  const selection = await Selection.of(
    source,
    { ...options, output: undefined },
    { packFolders, say: (message) => terminal.say(message) },
  );
  const destination = await destinationOf(selection, source, options);
  const isEditable = options.from !== undefined || !selection.job;
  const letters = isEditable ? await checkedWhole(selection) : selection.letters();
  const signal = onStopSignals({ onStop: () => terminal.say('Stopping. Press Ctrl-C again to stop at once.') });
  const left = new Map<string, number>();
  try {
    const taken = take(letters, destination, { limit: selection.limit, left, signal });
    // One that leaves early, as `head` does, must not cut the count short.
    const rest = { [Symbol.asyncIterator]: () => ({ next: () => taken.next() }) };
    if (options.dryRun) await printLetters(rest, { limit: selection.limit, width: tableWidth(options) });
    while (!(await taken.next()).done);
    await destination.finish();
    if (destination.describe().length === 0)
      terminal.say(left.size > 0 ? 'Nothing to replay.' : selection.describeNone());
  } finally {
    await destination.close();
    for (const line of destination.describe()) terminal.say(harmless(line));
    for (const [refusal, count] of left) terminal.say(`Left ${counted(count, 'letter')}: ${harmless(refusal)}`);
  }
  if (selection.damaged > 0) process.exitCode = exitCodes.failed;
}

async function destinationOf({ job }: Selection, source: string, options: ReplayOptions): Promise<Destination> {
  const { output, from, dryRun = false } = options;
  const inputs = [...(job?.sources ?? []), ...(job?.tables ?? [])];
  if (output !== undefined) {
    if (output === '' || schemeOf(output)) {
      throw new UsageError(['--output takes a file, a folder or -. Without it, records go back to their topics.']);
    }
    const files = inputs.flatMap(({ location }) => (location?.kind === 'file' ? [location.path] : []));
    return new FileDestination(expandPlace(output), dryRun, [source, ...(from ? [expandPlace(from)] : []), ...files]);
  }
  if (!job) {
    throw new UsageError([
      `Add --output FILE for the rows. To send them to their topics, name the job: weir dead-letters replay MANIFEST --from ${source}`,
    ]);
  }
  if (!inputs.some(({ location }) => location?.kind === 'kafka')) {
    throw new UsageError([`${job.name} reads no topic. Add --output FILE, and then run the job on that file.`]);
  }
  return new (await import('./topic-destination.ts')).TopicDestination(job, dryRun);
}

/** What was sent cannot be taken back, so a slip anywhere in an edited file stops all of it. */
async function checkedWhole(selection: Selection): Promise<StoredLetter[]> {
  const letters: StoredLetter[] = [];
  const rows = new Map<string, Uint8Array>();
  for await (const letter of selection.letters()) {
    const raw = letter.raw ?? new Uint8Array();
    if (Buffer.compare(rows.get(letter.rowId) ?? raw, raw) !== 0) {
      const origin = harmless(describeOrigin(letter.origin));
      throw new UsageError([
        `The row from ${origin} has several letters, and they differ in "raw". Keep the right one.`,
      ]);
    }
    rows.set(letter.rowId, raw);
    letters.push(letter);
  }
  if (selection.damaged > 0) throw new UsageError(['Nothing was replayed. Mend or remove those lines.']);
  return letters;
}

/** Adds each row once, and yields its letter. `left` counts the others by their reason. */
async function* take(
  letters: Letters,
  destination: Destination,
  { limit, left, signal }: { limit?: number; left: Map<string, number>; signal: AbortSignal },
): AsyncGenerator<StoredLetter> {
  const rows = new Set<string>();
  for await (const letter of letters) {
    if (signal.aborted) throw new JobError('Stopped', 'stopped. Run it again for the rest.', { permanent: false });
    if (rows.size === limit) return;
    const { refusal } = rows.has(letter.rowId)
      ? { refusal: 'the row has another letter, and goes only once.' }
      : ((await destination.refusalOf(letter)) ?? {});
    if (refusal !== undefined) {
      left.set(refusal, (left.get(refusal) ?? 0) + 1);
      continue;
    }
    rows.add(letter.rowId);
    await destination.add(letter);
    yield letter;
  }
}
