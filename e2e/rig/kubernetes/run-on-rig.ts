import { checkout } from '../checkout.ts';
import { type Command, runAttached } from '../commands.ts';
import { bringUp } from './bring-up.ts';
import { inside, removeNode, runningNode } from './node.ts';

/** Runs a command against a node with this checkout on it. A node that had to be started is taken down afterwards. */
export async function runOnRig(command: Command): Promise<number> {
  const startedHere = !runningNode();
  let interrupted = false;
  // Heard rather than obeyed, so that the node is still taken down.
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      interrupted = true;
    });
  }
  try {
    const node = await bringUp();
    return interrupted ? 130 : await runAttached(inside(node, command), { cwd: checkout });
  } finally {
    if (startedHere) await removeNode();
  }
}
