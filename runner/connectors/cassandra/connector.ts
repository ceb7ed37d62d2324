import type { CassandraLocation, Location } from '../../job.ts';
import type { Connector } from '../connector.ts';
import { TableInput } from './table-input.ts';
import { TableOutput } from './table-output.ts';

export const cassandraConnector: Connector = {
  input: (input) => TableInput.open(input, tableOf(input.location)),
  output: (sink, context) => TableOutput.open(sink, tableOf(sink.location), context),
};

function tableOf(location: Location | undefined): CassandraLocation {
  if (location?.kind === 'cassandra') return location;
  throw new TypeError(`The Cassandra connector cannot serve ${location?.kind} locations.`);
}
