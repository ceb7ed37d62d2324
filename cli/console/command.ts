import { type Command, Option } from 'commander';
import { wholeNumber } from '../numbers.ts';

export function addConsole(program: Command, packFolders: readonly string[]): Command {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  return program
    .command('console')
    .description('Watch jobs and stores, and query them and local files, in a browser')
    .argument('[folder]', 'the one folder whose files the notebook may read, and where it saves', '.')
    .option(
      '--input <NAME=WHERE>',
      'a further table for the notebook: a path, a glob, or an s3://, kafka://, mongodb:// or cassandra:// URL',
      collect,
    )
    .option('--port <PORT>', 'on 127.0.0.1 (default: 9347, or the next that is free)', wholeNumber(0, 65535))
    .option('-n, --namespace <NAME>', "the namespace to start in (default: the context's)")
    .option('--context <NAME>', "the kubeconfig's context (default: its current one)")
    .option('--kubeconfig <FILE>', 'in place of KUBECONFIG or ~/.kube/config')
    .option('--no-cluster', 'leave the kubeconfig alone, and work only on files and inputs')
    .addOption(new Option('--in-cluster', "as the chart's Deployment runs it").hideHelp())
    .action(async (folder, options) => {
      if (options.inCluster) await (await import('./in-cluster.ts')).serveCluster(options, packFolders, process.env);
      else await (await import('./local.ts')).serveLocally(folder, options, packFolders);
    });
}
