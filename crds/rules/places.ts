import type { Source } from '../schema/pipeline.ts';
import type { KafkaCluster } from '../schema/places.ts';
import { atLeastOne, atMostOne, celCount, oneOf, present, type Rule, when } from './rule.ts';

const places = ['kafka', 'mongodb', 'cassandra', 'file'];

function inputRules(noun: 'source' | 'table'): Rule[] {
  const at = `spec.${noun}s[]`;
  return [
    atMostOne(at, places, `a ${noun} has one place: keep one of ${oneOf(places)}`),
    {
      at,
      message: `a ${noun} needs a place to read from: add ${oneOf(places)}`,
      cel: `${celCount(places)} > 0 || (has(self.optional) && self.optional)`,
      broken: (input: Source) => when(present(input, places).length === 0 && !input.optional),
      jobsOnly: true,
    },
  ];
}

function kafkaRules(at: string): Rule[] {
  const celTls = '(has(self.tls) && self.tls)';
  return [
    {
      at,
      message: 'sasl needs a secret: name the Secret that holds username and password',
      cel: '!has(self.sasl) || has(self.secret)',
      broken: ({ sasl, secret }: KafkaCluster) => when(Boolean(sasl && !secret), 'sasl'),
    },
    {
      at,
      message: 'the secret would not be used: add "tls: true", sasl or both',
      cel: `!has(self.secret) || has(self.sasl) || ${celTls}`,
      broken: ({ tls, sasl, secret }: KafkaCluster) => when(Boolean(secret && !sasl && !tls), 'secret'),
    },
    {
      at,
      message: 'a caSecret is for TLS: add "tls: true"',
      cel: `!has(self.caSecret) || ${celTls}`,
      broken: ({ tls, caSecret }: KafkaCluster) => when(Boolean(caSecret && !tls), 'caSecret'),
    },
  ];
}

export const placeRules: Rule[] = [
  ...inputRules('source'),
  ...inputRules('table'),
  atMostOne('spec.sinks[]', places, `a sink has one place: keep one of ${oneOf(places)}, or add a second sink`),
  { ...atLeastOne('spec.sinks[]', places, `a sink needs a place to write to: add ${oneOf(places)}`), jobsOnly: true },
  ...['sources', 'tables', 'sinks'].flatMap((list) => kafkaRules(`spec.${list}[].kafka`)),
  ...kafkaRules('spec.state.kafka').map((rule): Rule => ({ ...rule, kind: 'StreamJob' })),
];
