import { type Command, Option } from 'commander';

export const outputFormats = ['table', 'csv', 'tsv', 'jsonl', 'parquet'] as const;

export function addSql(program: Command): Command {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  const once = (value: string, earlier?: string) =>
    earlier === undefined ? value : program.error('error: --output is given twice. A query has one result.');
  const command = program.command('sql');
  // A query that opens with a comment would be taken for an option.
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (words) => parseOptions(words.map((word) => (/^--[\w-]*\s/.test(word) ? ` ${word}` : word)));
  return command
    .description('Run one query over files, topics, collections and tables')
    .argument('<query>', "a query in DuckDB's SQL, or - for standard input")
    .option(
      '--input <NAME=WHERE>',
      'a table for the query: a path, a glob, -, or an s3://, kafka://, mongodb:// or cassandra:// URL',
      collect,
    )
    .option('--columns <NAME=LIST>', "declare an input's columns, in place of those that its rows show", collect)
    .option('--input-format <NAME.SETTING=VALUE>', 'say how an input is written, as in sales.dateOrder=dmy', collect)
    .option('--param <KEY=VALUE>', 'give $KEY a value', collect)
    .option('--output <WHERE>', 'write the result to a path or a URL', once)
    .addOption(
      new Option('--format <TYPE>', 'the default is a table on a terminal, jsonl in a pipe, or the extension').choices(
        outputFormats,
      ),
    )
    .option('--output-format <SETTING=VALUE>', 'say more of how to write the result, as in header=false', collect)
    .option('--key <COLUMNS>', 'for a database or a topic, the columns that identify a row, with commas between')
    .option('--dead-letters <DIR>', 'where rejected rows are kept', '.weir/dead-letters')
    .action(async (query, options) => (await import('./sql.ts')).sql(query, options));
}
