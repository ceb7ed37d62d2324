import { fitAllocatorToLimit } from '../runner/duck/limits.ts';
import { packFolders } from '../runner/manifest/packs.ts';
import { exitCodeFor } from './failure.ts';
import { commandFirst } from './kubectl-options.ts';
import { withOwnEnding } from './own-ending.ts';
import { programFor } from './program.ts';

export async function main(): Promise<void> {
  fitAllocatorToLimit(process.env);
  // A reader that leaves early, as `head` does, is no fault. Whoever writes results learns of it from the write.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    const words = commandFirst(process.argv.slice(2));
    const program = await programFor(words, packFolders(process.env.WEIR_PACKS));
    await withOwnEnding(words[0], async () => void (await program.parseAsync(words, { from: 'user' })));
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
