import { startJitter } from './server.ts';
import { settingsFrom } from './settings.ts';

try {
  const jitter = await startJitter(settingsFrom(process.env));
  console.error(`Jitter is at ${jitter.url}`);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => jitter.close().finally(() => process.exit()));
} catch (error) {
  console.error(`Jitter cannot start: ${(error as Error).message}`);
  process.exit(1);
}
