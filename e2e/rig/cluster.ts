import { RigError, runAttached, runScript, say } from './commands.ts';
import { bringUp, bringUpBare } from './kubernetes/bring-up.ts';
import { inside, removeNode, runningNode } from './kubernetes/node.ts';
import { buildTools, installPackages } from './kubernetes/tools.ts';

const usage = `Usage: npm run cluster -- COMMAND

  up           Start the node, build and load the images, and install the chart. Run it again to load changes.
  up --bare    Start only the node.
  exec CMD…    Run a command that reaches the cluster, with kubectl and helm on its PATH.
  down         Remove the node and all that is on it.
  prepare      Install and build the node's programs without starting it.`;

async function main([command, ...args]: string[]): Promise<number> {
  const [program, ...programArgs] = args[0] === '--' ? args.slice(1) : args;
  if (command === 'exec' && program) {
    const node = runningNode();
    if (!node) throw new RigError('The cluster is not running. Start it with: npm run cluster -- up');
    // npm runs scripts in the root of the package, but the user's paths start from where they stand.
    const cwd = process.env.npm_lifecycle_event === 'cluster' ? process.env.INIT_CWD : undefined;
    return runAttached(inside(node, [program, ...programArgs]), { cwd });
  }

  switch ([command, ...args].join(' ')) {
    case 'up':
      await bringUp();
      say('Weir is running. Try: npm run cluster -- exec kubectl apply -k manifests/quickstart');
      return 0;
    case 'up --bare':
      await bringUpBare();
      say('The node is running. Try: npm run cluster -- exec kubectl get nodes');
      return 0;
    case 'down':
      await removeNode();
      return 0;
    case 'prepare':
      await installPackages();
      await buildTools();
      return 0;
    case '--help':
      console.log(usage);
      return 0;
    default:
      say(usage);
      return 2;
  }
}

await runScript(() => main(process.argv.slice(2)));
