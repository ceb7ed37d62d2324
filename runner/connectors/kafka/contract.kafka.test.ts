import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { connectorContract } from '../testing/contract.ts';

describeKafka('a topic', () =>
  connectorContract({
    place: () => ({ kind: 'kafka', brokers: [kafkaBroker()], topic: uniqueName('contract') }),
    unreachable: (address) => ({ location: { kind: 'kafka', brokers: [address], topic: 'things' }, named: address }),
    rerun: 'appends',
  }),
);
