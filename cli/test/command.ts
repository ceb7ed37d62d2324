import { type Command, InvalidArgumentError, Option } from 'commander';
import { unusedOption } from '../kubectl-options.ts';
import { wholeNumber } from '../numbers.ts';

const examples = `
Examples:
  weir test job.yaml --input votes=tests/votes.csv --expect tests/top3.csv --update
  weir test job.yaml --input votes=tests/votes.csv --expect best=tests/best.jsonl --tolerance 0.001
  weir test                     # the cases of every *.test.yaml below this folder
  weir test tests/top3.test.yaml --case ties -o json

Exit codes: 0 all passed, 1 a case failed, 2 a wrong call, manifest or file of cases.`;

export function addTest(program: Command, packFolders: readonly string[]): void {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  program
    .command('test')
    .description("Compare a job's output on fixture files with expected files")
    .argument('[path...]', 'files of cases, or folders of *.test.yaml; with --expect, one manifest')
    .option('--input <NAME=FILE>', 'the fixture for a source or table', collect)
    .option('--expect <[NAME=]FILE>', 'the rows of a named sink or a step (default: the last step)', collect)
    .option('--param <KEY=VALUE>', 'set a parameter', collect)
    .option('--ordered', 'the rows must come in the order of the file')
    .option('--tolerance <NUMBER>', 'how far floating-point numbers may be apart', parseTolerance)
    .option('--rejected <N>', 'how many rows the job should reject (default: 0)', wholeNumber(0))
    .option('--now <TIME>', 'the time at which the clock stands (default: 2025-01-01T00:00:00Z)')
    .option('--case <TEXT>', 'run only the cases whose name holds this text')
    .option('--update', 'write the results to the expected files that differ or are absent')
    .addOption(new Option('-o, --output <FORMAT>', 'print the report for a program').choices(['json']))
    .addOption(unusedOption('-n, --namespace <NAME>'))
    .addOption(unusedOption('--context <NAME>'))
    .addHelpText('after', examples)
    .action(async (paths, options) => (await import('./test.ts')).test(paths, options, packFolders));
}

function parseTolerance(text: string): number {
  const number = text.trim() === '' ? Number.NaN : Number(text);
  if (number >= 0 && Number.isFinite(number)) return number;
  throw new InvalidArgumentError('Give a number that is 0 or more, such as 0.001.');
}
