import { type Command, Option } from 'commander';
import { dateOrders } from '../../runner/formats/date-spellings.ts';
import { decimalMarks } from '../../runner/formats/number-spellings.ts';
import { numberOrMax, wholeNumber } from '../numbers.ts';
import { defaultPartitions } from '../topic-writer.ts';

export function addReplay(program: Command): Command {
  return program
    .command('replay')
    .description('Send a file into Kafka, in the order and at the pace of its times')
    .argument('<file>', 'a file, a folder, a glob or -')
    .requiredOption('--output <WHERE>', 'kafka://host:port/topic')
    .option('--time <COLUMN>', 'the event time (default: found in the file)')
    .option('--no-time', 'keep the order of the file')
    .option('--speed <FACTOR>', 'divide the gaps by this, or "max" (default: 100000)', numberOrMax('a factor'))
    .addOption(
      new Option('--rate <PER_MINUTE>', 'send at this even rate instead, or "max"')
        .argParser(numberOrMax('a number of rows a minute'))
        .conflicts('speed'),
    )
    .option('--key <COLUMN>', "the records' key, which picks their partition")
    .option('--partitions <N>', 'for a topic that has to be created', wholeNumber(1, 10_000), defaultPartitions)
    .option('--delimiter <TEXT>', 'the text between fields (default: found in the file)')
    .option('--header', 'the first line names the columns (default: found in the file)')
    .option('--no-header', 'the first line is a row')
    .addOption(new Option('--decimal <MARK>', 'the decimal mark (default: found in the file)').choices(decimalMarks))
    .addOption(new Option('--date-order <ORDER>', 'for 03/04/2026 (default: found in the file)').choices(dateOrders))
    .addOption(
      new Option('--as-written', 'leave local numbers and dates as they are').conflicts(['decimal', 'dateOrder']),
    )
    .action(async (file, options) => (await import('./replay.ts')).replay(file, options));
}
