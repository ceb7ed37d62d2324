import { join } from 'node:path';
import { checkout } from '../rig/checkout.ts';
import type { Answer } from './answer.ts';
import type { Contender } from './measure.ts';
import { weirCommand } from './weir-command.ts';

/** Weir as a user runs it, with every setting at its default. */
export function weir(manifest: string, source: string, answer: Answer, options: readonly string[] = []): Contender {
  return {
    name: 'Weir',
    exits: true,
    answer,
    command: async ({ broker, input, output }) =>
      weirCommand(
        ...['run', join(checkout, manifest), '--input', `${source}=kafka://${broker}/${input}`, ...options],
        ...['--output', `kafka://${broker}/${output}`, '--id', output, '--drain'],
      ),
  };
}
