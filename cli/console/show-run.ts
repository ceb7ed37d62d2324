import { once } from 'node:events';
import { closeSync, openSync, realpathSync } from 'node:fs';
import { devNull } from 'node:os';
import { terminalLog } from '../../console/server/log.ts';
import { RecordedRun, type RunEnd } from '../../console/server/recorded-run.ts';
import { startLocalConsole } from '../../console/server/start.ts';
import { requireBuiltPages } from '../../console/server/static-files.ts';
import type { Job } from '../../runner/job.ts';
import type { Reporter } from '../../runner/report.ts';
import type { Terminal } from '../terminal.ts';
import { inputsOf } from './inputs.ts';

interface ShowOptions {
  readonly input?: readonly string[];
  readonly port?: number;
  readonly packFolders: readonly string[];
  readonly terminal: Terminal;
}

export interface ShownRun {
  readonly runOptions: RecordedRun['runOptions'];
  end(end: RunEnd): void;
  /** Keeps the console up until the signal, and then closes it. */
  stayUntil(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** The console of `weir run --ui`. */
export async function showRun(job: Job, report: Reporter, options: ShowOptions): Promise<ShownRun> {
  const { input = [], port, packFolders, terminal } = options;
  requireBuiltPages();
  const run = new RecordedRun(job, report);
  const inputs = Object.assign({}, ...input.map(inputIfRereadable));
  const setting = { folder: realpathSync('.'), inputs, packFolders, run };
  const { link, close } = await startLocalConsole({ setting, port, log: terminalLog((text) => terminal.say(text)) });
  terminal.say(`Watch this run at ${link}`);
  return {
    runOptions: run.runOptions,
    end: (end) => run.end(end),
    close,
    async stayUntil(signal) {
      if (!signal.aborted) {
        const stopped = once(signal, 'abort');
        await closeStandardOutput();
        terminal.say(`The console stays up until you press Ctrl-C: ${link}`);
        await stopped;
      }
      await close();
    },
  };
}

/** The run has accepted the option, so one that a notebook cannot use, such as standard input, is no fault. */
function inputIfRereadable(option: string): Record<string, string> {
  try {
    return inputsOf([option]);
  } catch {
    return {};
  }
}

/** A program that the results are piped to waits for their end, and Ctrl-C would stop it too. */
async function closeStandardOutput(): Promise<void> {
  if (process.stdout.isTTY) return;
  await new Promise((resolve) => process.stdout.write('', resolve));
  closeSync(1);
  // Takes the freed number, so that nothing else is ever opened as standard output.
  openSync(devNull, 'w');
}
