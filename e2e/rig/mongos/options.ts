import { readFileSync, statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { parse } from 'yaml';

/** The flags that are known here, each with its place in a configuration file. mongod's own are rightly absent. */
const valued = {
  config: '',
  configdb: 'sharding.configDB',
  port: 'net.port',
  bind_ip: 'net.bindIp',
  maxConns: 'net.maxIncomingConnections',
  unixSocketPrefix: 'net.unixDomainSocket.pathPrefix',
  networkMessageCompressors: 'net.compression.compressors',
  keyFile: 'security.keyFile',
  clusterAuthMode: 'security.clusterAuthMode',
  tlsMode: 'net.tls.mode',
  tlsCertificateKeyFile: 'net.tls.certificateKeyFile',
  tlsCAFile: 'net.tls.CAFile',
  tlsDisabledProtocols: 'net.tls.disabledProtocols',
  timeStampFormat: 'systemLog.timeStampFormat',
  slowms: 'operationProfiling.slowOpThresholdMs',
  setParameter: 'setParameter',
} as const;
const switches = {
  version: '',
  bind_ip_all: 'net.bindIpAll',
  ipv6: 'net.ipv6',
  nounixsocket: 'net.unixDomainSocket.enabled',
  quiet: 'systemLog.quiet',
  tlsAllowConnectionsWithoutCertificates: 'net.tls.allowConnectionsWithoutCertificates',
} as const;

/** Parameters that the real one has. None changes anything here. */
const parameters =
  /^(ShardingTaskExecutorPool\w+|taskExecutorPoolSize|diagnosticDataCollection\w+|mongosShutdownTimeoutMillisForSignaledShutdown|authenticationMechanisms|enableLocalhostAuthBypass|userCacheInvalidationIntervalSecs|cursorTimeoutMillis|(load|warm)\w+OnStartup\w*|logLevel|tlsWithholdClientCertificate|suppressNoTLSPeerCertificateWarning)$/;

export type Options = { [Name in keyof typeof valued]?: string } & { [Name in keyof typeof switches]?: boolean };

export function readOptions(args: string[]): Options {
  const kinds = Object.fromEntries([
    ...Object.keys(valued).map((name) => [name, { type: 'string', multiple: name === 'setParameter' }]),
    ...Object.keys(switches).map((name) => [name, { type: 'boolean' }]),
    ['config', { type: 'string', short: 'f' }],
  ]);
  const { setParameter = [], ...flags } = parseArgs({ args, options: kinds }).values as Record<string, unknown>;
  for (const setting of setParameter as string[]) checkParameter(setting.split('=')[0] ?? '');
  const file = flags.config ? optionsIn(parse(readFileSync(String(flags.config), 'utf8')), '') : [];
  const options: Options = { ...Object.fromEntries(file), ...flags };
  if (options.version) return options;

  if (!options.configdb) throw new Error('error: no args for --configdb');
  if (!options.configdb.includes('/')) throw new Error('configdb supports only replica set connection string');
  if (options.bind_ip && options.bind_ip_all) throw new Error('--bind_ip is not allowed with --bind_ip_all');
  const { tlsMode = 'disabled', tlsCertificateKeyFile, tlsCAFile } = options;
  if (!['disabled', 'requireTLS'].includes(tlsMode)) throw new Error(`The rig's mongos has no --tlsMode ${tlsMode}.`);
  if (tlsMode === 'disabled' && (tlsCertificateKeyFile || tlsCAFile)) {
    throw new Error('need to enable TLS via the tlsMode flag when using TLS configuration parameters');
  }
  if (tlsMode !== 'disabled' && !(tlsCertificateKeyFile && tlsCAFile)) {
    throw new Error('need tlsCertificateKeyFile and tlsCAFile when TLS is enabled');
  }
  return options;
}

function checkParameter(name: string): void {
  if (!parameters.test(name)) throw new Error(`Unknown --setParameter '${name}'`);
}

function optionsIn(section: object, prefix: string): [string, unknown][] {
  return Object.entries(section).flatMap(([key, value]): [string, unknown][] => {
    if (prefix === 'setParameter.') {
      checkParameter(key);
      return [];
    }
    if (typeof value === 'object' && value !== null) return optionsIn(value, `${prefix}${key}.`);
    const [flag] = Object.entries({ ...valued, ...switches }).find(([, path]) => path === prefix + key) ?? [];
    if (!flag) throw new Error(`Unrecognized option: ${prefix}${key}`);
    return [[flag, value]];
  });
}

export function readKey(path: string): string {
  if (statSync(path).mode & 0o077) throw new Error(`permissions on ${path} are too open`);
  const key = readFileSync(path, 'utf8').replace(/\s/g, '');
  if (!/^[A-Za-z0-9+/=]{6,1024}$/.test(key)) throw new Error(`The key in ${path} must be 6 to 1024 base64 characters.`);
  return key;
}
