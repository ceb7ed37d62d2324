import { type Command, Option } from 'commander';
import { wholeNumber } from '../numbers.ts';

const nameHelp = 'NAME, or KIND/NAME with sj, bj or store';
const jobHelp = 'NAME, or KIND/NAME with sj or bj';

export function addClusterCommands(program: Command): void {
  const command = (name: string, description: string, help: readonly string[], examples: readonly string[]): Command =>
    program
      .command(name)
      .description(description)
      .option('-n, --namespace <NAME>', "the namespace (default: the context's)")
      .option('--context <NAME>', 'a context of the kubeconfig (default: its current one)')
      .option('--kubeconfig <FILE>', 'the kubeconfig (default: KUBECONFIG, or else ~/.kube/config)')
      .addOption(new Option('-o, --output <FORMAT>', 'print for a program').choices(['json']))
      .addHelpText(
        'after',
        ['', ...help, '', 'Examples:', ...examples.map((line) => `  weir ${name}${line}`)].join('\n'),
      );
  const control = (name: 'suspend' | 'resume' | 'rerun', description: string, help: string[], examples: string[]) =>
    command(name, description, help, examples)
      .argument('<job>', jobHelp)
      .option('--wait', 'wait for the outcome, and exit with 1 if it is a failure')
      .option('--timeout <DURATION>', 'wait, but give up after this long, such as 10m')
      .action(async (job, options) => (await import('./control/control.ts')).control(name, job, options));

  command(
    'status',
    "Show a cluster's jobs and stores, or one of them in detail",
    ['One that is not well comes with the cause and the fix. The exit code does not depend on that.'],
    ['', ' -A --watch', ' top3 -n shop', " bj/nightly -o json | jq '.status.runs'"],
  )
    .argument('[name]', nameHelp)
    .addOption(new Option('-A, --all-namespaces', 'look in every namespace').conflicts('namespace'))
    .option('-w, --watch', 'show each change, until Ctrl-C')
    .action(async (name, options) => (await import('./status/status.ts')).status(name, options));

  command(
    'logs',
    "Print the logs of all of a job's or a store's pods, merged by time",
    ['A container that has crashed also shows its last lines from before.'],
    [' top3 -f', ' top3 --since 10m --tail 100', ' nightly --run latest --phase read', ' top3 -o json | jq .msg'],
  )
    .argument('<name>', nameHelp)
    .option('-f, --follow', 'go on with new lines and new pods, until Ctrl-C or the end of a batch')
    .option('--since <TIME>', 'only lines from this time on: an age such as 2h, or ISO 8601')
    .option('--tail <N>', 'only the last N lines of all pods together', wholeNumber(0, 2 ** 31 - 1))
    .option('--run <NAME>', "only this run of a BatchJob, or 'latest'")
    .option('--phase <NAME>', 'only this phase of its runs, such as Read')
    .action(async (name, options) => (await import('./logs/logs.ts')).logs(name, options));

  command(
    'tail',
    "Print a job's latest results, and then new ones",
    [
      'It reads the sink itself, through the API server, and so needs no worker. It joins no group and moves no offset.',
    ],
    [' top3', ' top3 --tail 100 --no-follow -o json', ' reviews --sink alerts -n shop'],
  )
    .argument('<job>', jobHelp)
    .option('--tail <N>', 'how many of the latest rows', wholeNumber(0, 100_000), 10)
    .option('-f, --follow', 'go on with new rows, until Ctrl-C (default for a StreamJob)')
    .option('--no-follow', 'end after the latest rows (default for a BatchJob)')
    .option('--sink <NAME>', 'which sink, by its name or its step (default: the first that is on a server)')
    .action(async (job, options) => (await import('./rows/tail.ts')).tail(job, options));

  control(
    'suspend',
    'Pause a job',
    [
      'A StreamJob stops its workers, and keeps its state and its place in the sources.',
      'A BatchJob starts no run. One under way finishes if there is a schedule, and otherwise stops.',
    ],
    [' top3', ' bj/nightly -n shop --wait'],
  );
  control(
    'resume',
    'Let a suspended job go on',
    [
      'A StreamJob carries on where it stopped, and loses no record that its sources still hold.',
      'A BatchJob makes up the latest time that it missed, or starts the run that was stopped again.',
    ],
    [' top3', ' top3 --wait --timeout 5m'],
  );
  control(
    'rerun',
    "Run a BatchJob now, or restart a StreamJob's workers",
    [
      'A BatchJob gets one more run, with or without a schedule.',
      'A StreamJob gets new workers, which carry on from its state: nothing is read again.',
    ],
    [' nightly', ' nightly --wait && weir tail nightly', ' sj/top3 --wait'],
  );
}
