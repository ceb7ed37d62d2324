import { type Logger, pino } from 'pino';

/** For a console on the user's machine, whose terminal needs to hear only of faults. */
export function terminalLog(say: (message: string) => void): Logger {
  const write = (line: string): void => {
    const { msg = '', stack, err } = JSON.parse(line) as { msg?: string; stack?: string; err?: { stack?: string } };
    say([msg, stack ?? err?.stack].filter(Boolean).join('\n'));
  };
  return pino({ level: 'warn' }, { write });
}
