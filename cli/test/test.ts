import { Console } from 'node:console';
import { exitCodes } from '../../crds/worker.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { paintFor } from '../cluster/paint.ts';
import { print } from '../print.ts';
import { Terminal } from '../terminal.ts';
import type { Verdict } from './case.ts';
import { type CaseOptions, findCases } from './find-cases.ts';
import { describeVerdict, summarise, tally } from './report.ts';
import { runCase } from './run-case.ts';

interface TestOptions extends CaseOptions {
  readonly update?: boolean;
  readonly output?: 'json';
}

export async function test(paths: string[], options: TestOptions, packFolders: readonly string[]): Promise<void> {
  // It stays so if a user's function leaves the process with nothing to wait for.
  process.exitCode = exitCodes.failed;
  // What a function logs must not end up inside the JSON.
  if (options.output) globalThis.console = new Console(process.stderr);
  const cases = await findCases(paths, options);
  const signal = onStopSignals({ onStop: () => new Terminal().say('Stopping. Press Ctrl-C again to stop at once.') });
  const session = { packFolders, signal, settled: options.update ? new Set<string>() : undefined };
  const paint = paintFor(process.stdout, process.env);
  const verdicts: Verdict[] = [];
  try {
    for (const one of cases) {
      const verdict = await runCase(one, session);
      verdicts.push(verdict);
      if (!options.output) await print(describeVerdict(verdict, paint));
    }
  } catch (error) {
    if (signal.aborted) return;
    throw error;
  }
  const counts = tally(verdicts);
  await print(
    options.output ? JSON.stringify({ version: 1, ...counts, cases: verdicts }, null, 2) : summarise(verdicts),
  );
  process.exitCode = counts.invalid > 0 ? exitCodes.invalid : counts.failed > 0 ? exitCodes.failed : exitCodes.done;
}
