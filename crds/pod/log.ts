import { StringDecoder } from 'node:string_decoder';
import { type Logger, pino } from 'pino';
import { type LogLine, readableLine } from './readable-line.ts';

export interface LogSettings {
  readonly level?: string;
  /** Applied to every text of a line. */
  readonly conceal?: (text: string) => string;
  readonly env: NodeJS.ProcessEnv;
}

type Output = Pick<NodeJS.WriteStream, 'write'> & { readonly isTTY?: boolean };

/** Controls that JSON leaves as they are, and a terminal obeys. */
const unescaped = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
const longestUnfinished = 16 * 1024;

/**
 * The log of a worker or the operator: JSON lines, or plain ones on a terminal. From now on all that the process prints
 * takes that form too, on the stream that it was meant for.
 */
export function takeOverOutput(settings: LogSettings): Logger {
  const [out, err] = [descriptorOf(1, process.stdout), descriptorOf(2, process.stderr)];
  // A print has no level that could be turned off.
  const printed = (to: Output, stream: string) => logTo(to, { ...settings, level: 'info' }).child({ stream });
  const [stdout, stderr] = [printed(out, 'stdout'), printed(err, 'stderr')];
  const flushes = [
    divertWrites(process.stdout, (text) => stdout.info(text)),
    divertWrites(process.stderr, (text) => stderr.warn(text)),
  ];
  for (const flush of flushes) process.once('exit', flush);
  return logTo(out, settings);
}

export function logTo(output: Output, { level = 'info', conceal = (text) => text, env }: LogSettings): Logger {
  const colours = !env.NO_COLOR && env.TERM !== 'dumb';
  // By the values and not by the line, which has to stay JSON whatever a Secret holds.
  const concealed = (key: string, value: unknown) =>
    typeof value === 'string' && key !== 'time' && key !== 'level' ? conceal(value) : value;
  const write = (line: string): void => {
    const fields: LogLine = JSON.parse(line, concealed);
    const text = output.isTTY ? readableLine(fields, colours) : JSON.stringify(fields);
    output.write(`${text.replace(unescaped, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`);
  };
  return pino(
    { level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    { write },
  );
}

/** The lines of one write stay together, as those of a stack trace should. Returns what says an unfinished line. */
export function divertWrites(stream: Output, say: (text: string) => void): () => void {
  const decoder = new StringDecoder();
  let unfinished = '';
  const sayUpTo = (end: number): void => {
    const text = unfinished.slice(0, end).trimEnd();
    unfinished = unfinished.slice(end);
    if (text) say(text);
  };
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
    unfinished += decoder.write(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(chunk));
    sayUpTo(unfinished.lastIndexOf('\n') + 1);
    if (unfinished.length > longestUnfinished) sayUpTo(unfinished.length);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
  return () => sayUpTo(unfinished.length);
}

/** Written at once, so that a process which exits loses no line. */
function descriptorOf(fd: number, { isTTY }: Output): Output {
  const destination = pino.destination({ fd, sync: true });
  return { isTTY, write: (text) => destination.write(String(text)) };
}
