import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { checkout } from './checkout.ts';
import { runScript, say } from './commands.ts';
import { startKafka } from './kafka.ts';
import { startMongo } from './mongodb.ts';

/** `weir jitter`, on servers of the rig's wherever the arguments name none. */
async function main(given: readonly string[]): Promise<number> {
  const lacks = (option: string) => !given.some((arg) => [option, '--help', '-h'].includes(arg.split('=')[0] ?? ''));
  const weir = [join(checkout, 'bin/weir.js')];
  const servers: { stop(): Promise<void> }[] = [];
  const args = [...given];
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stopping.abort());
  const run = async (...more: string[]): Promise<number> => {
    if (stopping.signal.aborted) return 0;
    const child = spawn(process.execPath, [...weir, ...more], { stdio: 'inherit' });
    stopping.signal.addEventListener('abort', () => child.kill());
    return (await once(child, 'exit'))[0] ?? 1;
  };

  try {
    if (lacks('--kafka')) {
      say('Starting Kafka.');
      const kafka = await startKafka();
      servers.push(kafka);
      args.push('--kafka', kafka.brokers.join());
    }
    if (lacks('--mongodb')) {
      const mongo = await startMongo();
      servers.push(mongo);
      args.push('--mongodb', mongo.address);
      say(`MongoDB is at ${mongo.address}, with made-up users. Its data goes when this command ends.`);
      const code = await run('generate', 'jitter', '--users=200', '--output', `mongodb://${mongo.address}/jitter`);
      if (code !== 0) return code;
    }
    return await run('jitter', ...args);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

await runScript(() => main(process.argv.slice(2)));
