import { isUtf8 } from 'node:buffer';
import { type DestinationStream, type Logger, pino } from 'pino';

export type Conceal = (text: string) => string;

/** Controls that JSON leaves as they are, and a terminal obeys. */
const unescaped = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** A log of JSON lines in which every text has been through `conceal`. */
export function concealingLog(conceal: Conceal, destination: DestinationStream): Logger {
  // By the values and not by the line, which has to stay JSON whatever a Secret holds.
  const concealed = (key: string, value: unknown) =>
    typeof value === 'string' && key !== 'time' && key !== 'level' ? conceal(value) : value;
  const write = (line: string): void => {
    const json = JSON.stringify(JSON.parse(line), concealed);
    destination.write(`${json.replace(unescaped, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`);
  };
  return pino(
    { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    { write },
  );
}

/** For what functions and libraries print. In a pod that is the log too, whose end can become a job's status. */
export function concealWrites(stream: NodeJS.WritableStream, conceal: Conceal): void {
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    if (typeof chunk === 'string') return write(conceal(chunk), ...rest);
    return write(isUtf8(chunk) ? Buffer.from(conceal(Buffer.from(chunk).toString())) : chunk, ...rest);
  };
}
