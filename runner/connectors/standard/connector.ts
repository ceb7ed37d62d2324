import { JobError } from '../../errors.ts';
import { sinkFormat } from '../../formats/sink-format.ts';
import type { Connector } from '../connector.ts';
import { spooledInput } from '../file/file-input.ts';
import { Outlet } from './outlet.ts';
import { streamOutput } from './stream-output.ts';

export const standardConnector: Connector = {
  async input(input) {
    return spooledInput('standard input', () => process.stdin, input.format);
  },

  async output(sink, context) {
    const { type } = sink.format;
    if (process.stdout.isTTY && type === 'parquet') {
      throw new JobError('WrongFormat', 'Parquet is not for a terminal. Redirect the output to a file.', {
        permanent: true,
      });
    }
    const outlet = new Outlet(process.stdout, 'standard output');
    const asTable = sink.location.kind === 'standard' && sink.location.asTable;
    if (asTable || (process.stdout.isTTY && type === undefined)) {
      // string-width takes long to load, and only people need it.
      const { TableOutput } = await import('./table-output.ts');
      return new TableOutput(outlet, context);
    }
    return streamOutput(outlet, sinkFormat(type === undefined ? {} : sink.format, ''), context);
  },
};
