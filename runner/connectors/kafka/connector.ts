import type { KafkaTopic } from '../../../crds/schema/places.ts';
import type { Location } from '../../job.ts';
import type { Connector } from '../connector.ts';
import { topicInput } from './topic-input.ts';
import { openTopicOutput } from './topic-output.ts';

export const kafkaConnector: Connector = {
  input: async (input) => topicInput(input, topicOf(input.location)),
  output: async (sink, context) => openTopicOutput(sink, topicOf(sink.location), context),
};

function topicOf(location: Location | undefined): KafkaTopic {
  if (location?.kind !== 'kafka') throw new TypeError(`The Kafka connector cannot serve ${location?.kind} locations.`);
  return location;
}
