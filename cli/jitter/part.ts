import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

export interface Part {
  /** Resolves when the process has ended. */
  readonly succeeded: Promise<boolean>;
  /** Resolves at the next line that starts with these words. */
  said(words: string): Promise<void>;
}

interface PartTerms {
  readonly environment: NodeJS.ProcessEnv;
  /** Asks the process to end. */
  readonly signal: AbortSignal;
  onLine(line: string): void;
}

/** Starts Node with these arguments. */
export function startPart(args: readonly string[], { environment, signal, onLine }: PartTerms): Part {
  const child = spawn(process.execPath, args, { env: environment, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  child.on('error', (error) => signal.aborted || onLine(error.message));
  const readers = [child.stdout, child.stderr].map((input) => createInterface({ input }).on('line', onLine));
  return {
    succeeded: new Promise((resolve) => child.once('close', (code) => resolve(code === 0))),
    said: (words) =>
      new Promise((resolve) => {
        for (const reader of readers) reader.on('line', (line) => line.startsWith(words) && resolve());
      }),
  };
}
