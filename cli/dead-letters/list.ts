import { exitCodes } from '../../crds/worker.ts';
import { Terminal } from '../terminal.ts';
import { printLetters } from './listing.ts';
import { Selection, type SelectionOptions } from './selection.ts';

export interface ListOptions extends SelectionOptions {
  readonly json?: boolean;
}

export async function list(source: string, options: ListOptions, packFolders: readonly string[]): Promise<void> {
  const terminal = new Terminal();
  const selection = await Selection.of(source, options, { packFolders, say: (message) => terminal.say(message) });
  const count = await printLetters(selection.letters(), { limit: selection.limit, width: tableWidth(options) });
  if (count === 0) terminal.say(selection.describeNone());
  if (selection.damaged > 0) process.exitCode = exitCodes.failed;
}

export function tableWidth({ json }: ListOptions): number | undefined {
  return process.stdout.isTTY && !json ? process.stdout.columns || 80 : undefined;
}
