import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from './commands.ts';
import { startKafka } from './kafka.ts';
import { freePorts } from './ports.ts';

/** PEM text. */
export interface Identity {
  readonly certificate: string;
  readonly key: string;
}

const protocols = { tls: 'SSL', mutual: 'SSL', sasl: 'SASL_SSL', saslplain: 'SASL_PLAINTEXT' } as const;
type Listener = keyof typeof protocols;

export interface SecureKafka {
  /** Plain text, where anyone may do anything. */
  readonly open: string;
  /** `sasl` has TLS and every mechanism, and `saslplain` only PLAIN. A login lasts a second. */
  readonly listeners: Readonly<Record<Listener, string>>;
  /** Of the users `admin`, who may do anything, and `job`, who may do only what ACLs allow. */
  readonly password: string;
  /** Signed the broker's certificate, which is for the name localhost alone. */
  readonly brokerCa: string;
  /** Signed `client`, as Strimzi's second CA does. */
  readonly clientCa: string;
  readonly client: Identity;
  /** Has the name of `clientCa` as its issuer, but not its signature. */
  readonly stranger: Identity;
  stop(): Promise<void>;
}

/** One real broker with a listener of each kind, Kafka's own authorizer, and certificates made for it by openssl. */
export async function startSecureKafka(): Promise<SecureKafka> {
  const folder = await mkdtemp(join(tmpdir(), 'weir-certificates-'));
  const removeFolder = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    const brokerCa = await issue(folder, 'broker-ca', 'brokers');
    const clientCa = await issue(folder, 'client-ca', 'clients');
    await issue(folder, 'other-ca', 'clients');
    const broker = await issue(folder, 'broker', 'localhost', 'broker-ca');
    const client = await issue(folder, 'client', 'admin', 'client-ca');
    const stranger = await issue(folder, 'stranger', 'admin', 'other-ca');
    await writeFile(join(folder, 'keystore.pem'), broker.key + broker.certificate);

    const names = Object.keys(protocols) as Listener[];
    const ports = await freePorts(names.length);
    const listeners = Object.fromEntries(names.map((name, index) => [name, `localhost:${ports[index]}`]));
    const on = (host: string): string => names.map((name, index) => `${name}://${host}:${ports[index]}`).join();
    const password = `pass-${Math.random().toString(36).slice(2)}`;
    const plain = `org.apache.kafka.common.security.plain.PlainLoginModule required user_admin="${password}" user_job="${password}";`;
    const scram = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
    const kafka = await startKafka({
      formatOptions: ['admin', 'job'].flatMap((user) =>
        [256, 512].map((bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${user},password=${password}]`),
      ),
      properties: ({ port, controllerPort }) => ({
        listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort},${on('127.0.0.1')}`,
        'advertised.listeners': `PLAINTEXT://127.0.0.1:${port},${on('localhost')}`,
        'listener.security.protocol.map': Object.entries({
          PLAINTEXT: 'PLAINTEXT',
          CONTROLLER: 'PLAINTEXT',
          ...protocols,
        })
          .map((entry) => entry.join(':'))
          .join(),
        'ssl.keystore.type': 'PEM',
        'ssl.keystore.location': join(folder, 'keystore.pem'),
        'ssl.truststore.type': 'PEM',
        'ssl.truststore.location': join(folder, 'client-ca.crt'),
        'listener.name.mutual.ssl.client.auth': 'required',
        'listener.name.sasl.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
        'listener.name.sasl.plain.sasl.jaas.config': plain,
        'listener.name.sasl.scram-sha-256.sasl.jaas.config': scram,
        'listener.name.sasl.scram-sha-512.sasl.jaas.config': scram,
        'connections.max.reauth.ms': 1000,
        'listener.name.saslplain.sasl.enabled.mechanisms': 'PLAIN',
        'listener.name.saslplain.plain.sasl.jaas.config': plain,
        'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
        'super.users': 'User:ANONYMOUS;User:admin;User:CN=admin',
      }),
    });
    return {
      open: kafka.brokers.join(),
      listeners: listeners as SecureKafka['listeners'],
      password,
      brokerCa: brokerCa.certificate,
      clientCa: clientCa.certificate,
      client,
      stranger,
      stop: () => kafka.stop().finally(removeFolder),
    };
  } catch (error) {
    await removeFolder();
    throw error;
  }
}

/** Without an issuer, a CA. */
export async function issue(
  folder: string,
  file: string,
  name: string,
  issuer?: string,
  hosts: readonly string[] = [name],
): Promise<Identity> {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${file}.key`];
  const leaf = ['-addext', 'basicConstraints=CA:FALSE', '-addext', `subjectAltName=DNS:${hosts.join(',DNS:')}`];
  const signed = issuer ? ['-CA', `${issuer}.crt`, '-CAkey', `${issuer}.key`, ...leaf] : [];
  const certificate = ['-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', `${file}.crt`];
  await run(['openssl', 'req', ...certificate, ...key, ...signed], { cwd: folder });
  const read = (extension: string): Promise<string> => readFile(join(folder, `${file}.${extension}`), 'utf8');
  return { certificate: await read('crt'), key: await read('key') };
}
