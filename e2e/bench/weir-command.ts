import { join } from 'node:path';
import { checkout } from '../rig/checkout.ts';
import type { Command } from '../rig/commands.ts';

export function weirCommand(...args: string[]): Command {
  return [process.execPath, join(checkout, 'bin/weir.js'), ...args];
}
