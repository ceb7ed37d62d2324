import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';

const neverStops = `
  const { onStopSignals } = await import(${JSON.stringify(new URL('./signals.ts', import.meta.url).href)});
  onStopSignals({ onStop: () => console.log('stop'), onKill: () => console.log('kill') });
  setInterval(() => {}, 1000);
  console.log('ready');`;

it('ends a process that ignores the first signal with a later one', async () => {
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type', 'module', '--eval', neverStops]);
  let printed = '';
  child.stdout.on('data', (text) => {
    printed += text;
  });
  await once(child.stdout, 'data');
  const impatience = setInterval(() => child.kill('SIGINT'), 50);
  onTestFinished(() => clearInterval(impatience));
  expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
  expect(printed).toBe('ready\nstop\nkill\n');
});
